Prints 2 to the power N in decimal by doubling N times
Long sweeps and scans over an array with a comparison for each digit

Read a decimal number and its newline into cell 0
>,----------[>++++++[<------>-]<--<[->>++++++++++<<]>>[-<<+>>]<[-<+>],----------]<

From cell 8 on each digit has four cells: a mark and the digit and a carry and a spare
>>>>>>>>+>+<<<<<<<<<
[-
  >>>>>>>>
  [
    Add twice the digit to the carry
    >[->++<]>
    Move it back; the tenth unit clears the digit and carries into the next
    [-<+>[-<+>[-<+>[-<+>[-<+>[-<+>[-<+>[-<+>[-<+>
      [-<[-]>>>[-]+>>+<<<<[-<+>]]
    ]]]]]]]]]
    >>
  ]
  <<<<[<<<<]<<<<
]

Print the digits from the highest down
>>>>>>>>[>>>>]<<<<
[>>++++++[-<++++++++>]<.<<<<<]
++++++++++.
