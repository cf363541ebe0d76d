; Writes out 3^N in base 10 by long multiplication (N at most 500), ROUNDS times.
; Input: N ROUNDS. Prints the number of digits, and the wrapped sum of all the digits of all the rounds.
        READ R0, 0
        STORE 255, R0
        READ R7, 0
round:
        MOV R5, 1               ; the number of digits
        STORE 0, R5
        LOAD R4, 255
triple:
        MOV R1, 0
        MOV R2, 0               ; the carry
digit:
        LOAD R0, [R1]
        MUL R0, R0, 3
        ADD R0, R0, R2
        MOD R3, R0, 10
        STORE [R1], R3
        MUL R2, R0, 205
        SHR R2, R2, 11          ; a tenth
        ADD R1, R1, 1
        CMP R1, R5
        JNZ digit
        CMP R2, 0
        JZ tripled
        STORE [R1], R2
        ADD R5, R5, 1
tripled:
        SUB R4, R4, 1
        JNZ triple
        MOV R1, R5
sum:
        SUB R1, R1, 1
        LOAD R0, [R1]
        ADD R6, R6, R0
        CMP R1, 0
        JNZ sum
        SUB R7, R7, 1
        JNZ round
        WRITE 1, R5
        WRITE 1, R6
        HLT
