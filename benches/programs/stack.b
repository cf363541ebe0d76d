Moves a letter to the top of a stack and back as compiled code does: one unit at a time and with a scan each way
The letter moves on by one for each of N rounds

Read a decimal number and its newline into cell 0
>,----------[>++++++[<------>-]<--<[->>++++++++++<<]>>[-<<+>>]<[-<+>],----------]<

A frame has three cells of which the first is 1; cell 4 is the bottom and cell 5 the letter
>>>>>>+++[-<++++++++++>]<+++<
>>>>++++[-<++++++++++>]<[[->>>+<<<]+>>>-]<<<[<<<]<<<<

Repeat N times 20 times 100 times; the counters are cells 0 to 2
[->>++[-<++++++++++>]<[->>++++++++++[-<++++++++++>]<[->>
  Up to the top
  >[->>[>>>]>+<<<<[<<<]>]<
  And down again
  >>>[>>>]>[-<<<<[<<<]>+>>[>>>]>]<<<<[<<<]
<<]<]>>>>.+<<<<<]
[-]++++++++++.
