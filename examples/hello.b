Greets the world
Whatever is not an instruction is a comment

++++++++++ [              cell 0 counts ten trips
    > +++++++             cell 1 gains seven a trip: 70
    > ++++++++++          cell 2 gains ten: 100
    > +++++++++++         cell 3 gains eleven: 110
    > ++++                cell 4 gains four: 40
    > +                   cell 5 gains one: 10
    <<<<< -
]

> ++ .                    H
> + .                     e
> -- . . +++ .            l l o
> ++++ . ------------ .   a comma and a space
<<< +++++++++++++++ .     W
>> . +++ . ------ .       o r l
< - .                     d
>> + .                    an exclamation mark
> .                       the end of the line
