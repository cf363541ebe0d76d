Counts in binary as compiled code does for its bitwise operators: one unit at a time and with a scan for the carry
Prints the lowest 28 bits from the lowest up

Read a decimal number and its newline into cell 0
>,----------[>++++++[<------>-]<--<[->>++++++++++<<]>>[-<<+>>]<[-<+>],----------]<

Cell 6 stays zero and the bits follow it
Repeat N times 40 times 100 times; the counters are cells 0 to 2
[->>++++[-<++++++++++>]<[->>++++++++++[-<++++++++++>]<[->>
  >+++++++++++++++++++++++++[-<++++++++++>]<[->>>[>]++[-<]<<]
<<]<]<]

Cell 5 counts the bits that are printed; it moves along with the zero cell after it
>>>>>>++[-<++++++++++>]<++++++++[->++++++[->++++++++<]>.[-]<<[->+<]>]
[-]++++++++++.
