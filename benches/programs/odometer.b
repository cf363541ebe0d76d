Takes 77 from a number again and again as compiled code does: one unit at a time and with a test for the borrow
Prints each of its three digits as a character

Read a decimal number and its newline into cell 0
>,----------[>++++++[<------>-]<--<[->>++++++++++<<]>>[-<<+>>]<[-<+>],----------]<

The digits are cells 6 and 9 and 12; each counts down and is refilled at zero; two spare cells follow each
>>>>>>>++++++++++[-<++++++++++>]>>>++++++++++[-<++++++++++>]>>>+++++++++[-<++++++++++>]<<<<<<<<<<<<<

Repeat N times 100 times 100 times; the counters are cells 0 to 2
[->>++++++++++[-<++++++++++>]<[->>++++++++++[-<++++++++++>]<[->>
  >+++++++[-<++++++++++>]<+++++++[-
    >>->+<[>-]>[-++++++++++[-<++++++++++>]<
      >>>->+<[>-]>[-++++++++++[-<++++++++++>]<
        >>>->+<[>-]>[-+++++++++[-<++++++++++>]>]<<<<<
      >>]<<<<<
    >>]<<<<
  ]
<<]<]<]
>>>>>>++++++++++++++++++++++++++.>>>++++++++++++++++++++++++++.>>>++++++++++++++++++++++++++.[-]++++++++++.
