; Registers start at 0, and there is at least one number, so the test can come last.

        READ R1, 0
next:
        READ R2, 0
        CMP R2, R0
        JN smaller
        MOV R0, R2
smaller:
        SUB R1, R1, 1
        JNZ next
        WRITE 1, R0
        HLT
