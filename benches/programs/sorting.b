Sorts the characters of a line: each new one sinks through an array of records

A record has six cells: 0 in use; 1 value; 2 the value before; 3 zero; 4 flag; 5 count
The first record stays empty
>>>>>>>,----------[
  <+<<<<<<
  [
    Fetch the value before and raise the flag
    >[->>>>>>>+<<<<<<<]>>>>>>>>>+<<<
    Count both down together; what they have in common goes back
    [->>>>+<<<[-<<<<<<<+>>>>>>>>]>[<]<<]
    The count and what is left over make the larger one
    >[-<+>]>>->[-<<<<+>>>>]
    <<<<<<<<<<<<<<<<<
  ]
  >>>>>>[>>>>>>]>,----------
]
<<<<<<<[<<<<<<]>>>>>>[>++++++++++.>>>>>]++++++++++.
