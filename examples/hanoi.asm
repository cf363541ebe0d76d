; Solves the Towers of Hanoi for up to 30 discs. Each move is
; printed as two digits: from which peg, and to which.
;
;   esojit run examples/hanoi.asm --input 3

        READ R0, 0              ; the number of discs
        MOV R1, 1               ; from
        MOV R2, 3               ; to
        CALL move
        HLT

; Moves R0 discs from peg R1 to peg R2, and leaves all three
; registers as they were. The pegs add up to 6, so the stack
; holds nothing but return addresses.
move:
        CMP R0, 1
        JN moved
        SUB R0, R0, 1
        CALL other_target       ; all but the largest to the spare peg
        CALL move
        CALL other_target
        MUL R3, R1, 10
        ADD R3, R3, R2
        WRITE 1, R3
        CALL other_source       ; and from there onto the largest
        CALL move
        CALL other_source
        ADD R0, R0, 1
moved:
        RET

other_target:
        SUB R2, 6, R2
        SUB R2, R2, R1
        RET

other_source:
        SUB R1, 6, R1
        SUB R1, R1, R2
        RET
