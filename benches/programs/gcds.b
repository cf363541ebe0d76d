Prints the sum of the greatest common divisors of N and each number from 1 to N
Euclid's algorithm with remainders found by counting down

Read a decimal number and its newline into cell 0
>,----------[>++++++[<------>-]<--<[->>++++++++++<<]>>[-<<+>>]<[-<+>],----------]<

Cells: 0 N; 1 I; 2 sum; 3 spare; 4 dividend; 5 divisor; 6 remainder; 7 spare; 8 flag
[->+>>+<<<]>>>[-<<<+>>>]<<
[
  Start with N and I
  <[->>>+>+<<<<]>>>[-<<<+>>>]
  <<[->>+>>+<<<<]>>[-<<+>>]
  >>[
    Count the dividend down; whenever the divisor runs out the remainder refills it
    <[
      ->->+>>+
      <<<[->>+<<]>>[[-<<+>>]>-<]
      >[-<<[-<+>]>>]
      <<<<
    ]
    The divisor becomes the dividend and the remainder the divisor
    >[-<+>]>[-<+<+>>]<
  ]
  <[-<<+>>]<<<-
]

Split the sum into digits from the lowest up; each leaves itself plus one behind
>>>>>[-]<<<<[->>>>+<<<<]>>>>
[
  >++++++++++<
  [->->+>>+<<<[->>+<<]>>[[-<<+>>]>-<]>[->+<<<[-<+>]>>]<<<<]
  +>[-]>[-<<+>>]>>>[-<<<<+>>>>]<<<<
]
<[>++++++[-<++++++++>]<-.[-]<]
++++++++++.
