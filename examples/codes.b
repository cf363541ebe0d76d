[ Prints the code of each byte of its input, as three digits on a line.
  A loop at the very start never runs, so this comment may hold any punctuation. ]

,[
    Divide by ten: the last digit goes to cell 2 and the rest to cell 3
    >++++++++++< [->-[>+>>]>[+[-<+>]>+>>]<<<<<] >[-]>>

    Divide the rest by ten: the other digits go to cells 5 and 6
    >++++++++++< [->-[>+>>]>[+[-<+>]>+>>]<<<<<] >[-]

    Turn all three into characters
    ++++++[- >++++++++ >++++++++ <<<<++++++++ >>]

    Print and clear them; then a newline
    >>.[-] <.[-] <<<.[-] ++++++++++.[-]

    Cell 0 is zero now and stays so at the end of input
    <<,
]
