; Right, but longer than it need be.

        READ R1, 0              ; the numbers that are left
        MOV R0, 0               ; the largest so far
next:
        CMP R1, 0
        JZ done
        READ R2, 0
        SUB R1, R1, 1
        CMP R2, R0
        JN next
        MOV R0, R2
        JMP next
done:
        WRITE 1, R0
        HLT
