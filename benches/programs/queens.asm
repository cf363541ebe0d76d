; Counts the ways to place N queens (N at most 14) by backtracking over bit masks, ROUNDS times.
; Input: N ROUNDS. Prints the count, wrapped to 16 bits.
        READ R0, 0
        READ R1, 0
        STORE 0, R1
        SHL R7, 1, R0
        SUB R7, R7, 1           ; every column
round:
        MOV R6, 0               ; the count
        MOV R0, 0               ; the columns in use
        MOV R1, 0               ; the squares attacked from the left
        MOV R2, 0               ; and from the right
        MOV R5, 1               ; where this row's masks are kept
        CALL place
        LOAD R1, 0
        SUB R1, R1, 1
        STORE 0, R1
        JNZ round
        WRITE 1, R6
        HLT

place:
        CMP R0, R7
        JZ solved
        OR R3, R0, R1
        OR R3, R3, R2
        NOT R3, R3
        AND R3, R3, R7          ; the free squares
        JZ done
try:
        SUB R4, 0, R3
        AND R4, R4, R3          ; the lowest of them
        XOR R3, R3, R4
        PUSH R3
        STORE [R5], R0
        ADD R5, R5, 1
        STORE [R5], R1
        ADD R5, R5, 1
        STORE [R5], R2
        ADD R5, R5, 1
        OR R0, R0, R4
        OR R1, R1, R4
        SHL R1, R1, 1
        OR R2, R2, R4
        SHR R2, R2, 1
        CALL place
        SUB R5, R5, 1
        LOAD R2, [R5]
        SUB R5, R5, 1
        LOAD R1, [R5]
        SUB R5, R5, 1
        LOAD R0, [R5]
        POP R3
        CMP R3, 0
        JNZ try
done:
        RET
solved:
        ADD R6, R6, 1
        RET
