; The longest common subsequence of two pseudo-random strings of 100 letters, by dynamic programming, for ROUNDS pairs.
; Input: ROUNDS LETTERS. Prints the wrapped sum of the lengths.
; Memory: 0..99 the first string, 100..199 one row of the table, 200 rounds, 201 letters, 202 the sum, 203 rows.
        READ R0, 0
        STORE 200, R0
        READ R0, 0
        STORE 201, R0
round:
        MOV R1, 99
fill:
        CALL letter
        STORE [R1], R0
        ADD R2, R1, 100
        MOV R0, 0
        STORE [R2], R0
        SUB R1, R1, 1
        JN filled
        JMP fill
filled:
        MOV R1, 100
row:
        STORE 203, R1
        CALL letter             ; of the second string
        MOV R1, 0
        MOV R3, 0               ; the cell up and to the left
        MOV R4, 0               ; the cell to the left
cell:
        ADD R2, R1, 100
        LOAD R5, [R2]           ; the cell above
        LOAD R6, [R1]
        CMP R4, R5
        JN above
        JMP compare
above:
        MOV R4, R5
compare:
        CMP R6, R0
        JNZ keep
        ADD R4, R3, 1
keep:
        STORE [R2], R4
        MOV R3, R5
        ADD R1, R1, 1
        CMP R1, 100
        JNZ cell
        LOAD R1, 203
        SUB R1, R1, 1
        JNZ row
        LOAD R0, 202
        ADD R0, R0, R4
        STORE 202, R0
        LOAD R1, 200
        SUB R1, R1, 1
        STORE 200, R1
        JNZ round
        WRITE 1, R0
        HLT

letter:
        MUL R7, R7, 20077
        ADD R7, R7, 12345
        SHR R0, R7, 7
        LOAD R2, 201
        MOD R0, R0, R2
        RET
