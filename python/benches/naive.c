/* The Brainfuck interpreter that a harness would otherwise write: one instruction at a time, with esojit's defaults. */

enum { CELLS = 30000, LONGEST_PROGRAM = 4096 };

/* Returns the length of the output, or -1 if the program is too long or its brackets do not match. */
long run(const char *code, long length, const char *input, long input_length, char *output, long max_steps) {
    int partner[LONGEST_PROGRAM], open[LONGEST_PROGRAM], depth = 0;
    if (length > LONGEST_PROGRAM) return -1;
    for (int at = 0; at < length; at++) {
        if (code[at] == '[') open[depth++] = at;
        if (code[at] == ']') {
            if (depth == 0) return -1;
            partner[at] = open[--depth];
            partner[partner[at]] = at;
        }
    }
    if (depth > 0) return -1;

    unsigned char tape[CELLS] = {0};
    long pointer = 0, read = 0, written = 0;
    for (long at = 0, steps = 0; at < length && steps < max_steps; at++, steps++) {
        switch (code[at]) {
        case '+': tape[pointer]++; break;
        case '-': tape[pointer]--; break;
        case '>': if (++pointer == CELLS) return written; break;
        case '<': if (--pointer < 0) return written; break;
        case '.': output[written++] = (char)tape[pointer]; break;
        case ',': if (read < input_length) tape[pointer] = (unsigned char)input[read++]; break;
        case '[': if (!tape[pointer]) at = partner[at]; break;
        case ']': if (tape[pointer]) at = partner[at]; break;
        }
    }
    return written;
}
