; Prints the Collatz sequence of a number, and stops early if a term would not fit in 15 bits.
;
;   esojit run examples/collatz.asm --input 6

        READ R0, 0
next:
        WRITE 1, R0
        CMP R0, 2
        JN done                 ; 1, or nothing to do
        AND R1, R0, 1
        JNZ odd
        SHR R0, R0, 1
        JMP next
odd:
        CMP 10922, R0           ; an immediate may come first
        JC done                 ; C is the borrow: R0 is over 10922
        MUL R0, R0, 3
        ADD R0, R0, 1
        JMP next
done:
        HLT
