Carries a letter to element 200 of an array and back as compiled code does: index and letter hop from element to element
The letter moves on by one for each of N rounds

Read a decimal number and its newline into cell 0
>,----------[>++++++[<------>-]<--<[->>++++++++++<<]>>[-<<+>>]<[-<+>],----------]<

An element has five cells: 0 marks the way home; 1 index; 2 letter; 3 and 4 its contents
The first element starts at cell 4
>>>>>>>+++[-<++++++++++>]<+++<<<<<<

Repeat N times 40 times 100 times; the counters are cells 0 to 2
[->>++++[-<++++++++++>]<[->>++++++++++[-<++++++++++>]<[->>
  The index is 200
  >>>>++++++++++++++++++++[-<++++++++++>]<[-<<+>>]<<
  Out
  [-[->>>>>+<<<<<]>[->>>>>+<<<<<]>>>+>]<
  And home
  [->>[-<<<<<+>>>>>]<<<<<<<]
<<]<]>>>>>.+<<<<<<]
[-]++++++++++.
