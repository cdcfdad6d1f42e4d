package codes

// Codes of reading a data file. A file that cannot be opened at all is Unreadable.
var (
	FileTooLarge = define("file-too-large",
		"The file has more bytes, lines, columns, values or curves than the reader takes.",
		"Check that it is a table of data, and divide it into smaller files.")
	FileDamaged = define("file-damaged",
		"The file is damaged, or part of it is missing.",
		"Copy or export the file again.")
	FileEncoding = define("file-encoding",
		"The file is not text in an encoding that could be told from its bytes.",
		"Give the encoding, or save the file as UTF-8.")
	NoCurve = define("no-curve-in-file",
		"The file has no table of numbers that makes a curve.",
		"Give a row for each point, with the gate voltage and the drain current.")
	ColumnsUnknown = define("columns-unknown",
		"The file's names do not say which column is which.",
		"Say which is which with the columns option.")
	ColumnsGuessed = define("columns-guessed",
		"A column's role was guessed from the layout or from the instrument's settings.",
		"Confirm or correct the guess with the columns option.")
	UnitUnknown = define("unit-unknown",
		"A column or a setting has no unit, or one that is not understood or stands apart from it.",
		"Give the unit with the columns option, or give the setting as an option.")
	DecimalMarkUnknown = define("decimal-mark-unknown",
		"A point or a comma in the numbers could be a decimal mark or separate thousands.",
		"Give the decimal mark.")
	UnreadableCells = define("unreadable-cells",
		"Some cells are not numbers, or some rows have too few or too many cells.",
		"Look at the line that the message names.")
	BiasUnknown = define("bias-unknown",
		"The file's header does not show which bias belongs to which curve.",
		"Give the bias as an option, or add a column for it.")
	SourceInferred = define("source-inferred",
		"The file does not give the source's voltage, and its current vanishes at a drain voltage other than 0 V.",
		"Nothing, if the source was at that voltage; otherwise give it.")
	SourceUnknown = define("source-unknown",
		"The current shows that the source was not at 0 V, but not where it was.",
		"Give the source's voltage.")
	NotAGateSweep = define("not-a-gate-sweep",
		"Two columns with no names look like an output curve, a diode's or a capacitor's, and not like a gate sweep.",
		"Say what they are with the columns option.")
	BiasStrays = define("bias-strays",
		"A voltage that should be held strays at some points, as it does in compliance.",
		"Measure again with a higher compliance if those points matter.")
	OptionAgainstFile = define("option-against-file",
		"An option contradicts the file, or asks for something that the file lacks.",
		"Check the option against the file.")
	PolarityAgainstCurves = define("polarity-against-curves",
		"The channel type that was given or stated is not the one that the curves show.",
		"Check the signs of the columns, and give the polarity.")
)
