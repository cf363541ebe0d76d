; The shortest, and wrong: it takes the last number for the largest.

        READ R1, 0
next:
        READ R0, 0
        SUB R1, R1, 1
        JNZ next
        WRITE 1, R0
        HLT
