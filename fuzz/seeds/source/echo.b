Prints each byte one higher
,[
    [->+<]>+.[-]<
,]
