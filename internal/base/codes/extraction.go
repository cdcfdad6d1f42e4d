package codes

// Codes of a request for an extraction, and of what is unknown about a curve.
var (
	UnknownMethod = define("unknown-method",
		"There is no extraction method of that name.",
		"Choose one from the list of methods.")
	UnsuitableBase = define("unsuitable-base",
		"The base method of a family does not give the threshold that the analysis needs.",
		"Choose another base method, such as tcr or gm-id.")
	BadExtractionOption = define("bad-extraction-option",
		"An option of the extraction is negative, empty or not a number.",
		"Correct the option that the message names.")
	MalformedCurve = define("malformed-curve",
		"A curve's columns differ in length, or one of its properties has an impossible value.",
		"Correct the property that the message names.")
	CurveLacksColumn = define("curve-lacks-column",
		"The curve has no current or conductance, or no gate voltage.",
		"Check which columns were read.")
	NothingSwept = define("nothing-swept",
		"No voltage changes along the curve.",
		"Sweep the gate, and check which columns were read.")
	SeveralSwept = define("several-swept",
		"A voltage that must be held changes along the curve.",
		"Give each bias as a curve of its own.")
	WrongKindOfCurve = define("wrong-kind-of-curve",
		"The method needs another kind of measurement than this curve is.",
		"Use the method that the message names, or measure what this one needs.")
	VDSUnknown = define("vds-unknown",
		"The drain voltage is not in the data, and the answer depends on it.",
		"Give VDS.")
	VDSZero = define("vds-zero",
		"The drain voltage is zero, so the current is not the channel's.",
		"Apply a drain bias.")
	VDSWrongSign = define("vds-wrong-sign",
		"The drain voltage has the wrong sign for the channel type, and its magnitude was used.",
		"Check the polarity, and whether source and drain were swapped.")
	VDSOffset = define("vds-offset",
		"The instrument's specified voltage error is a large part of VDS.",
		"Wire voltage monitors to the drain and source, or use a larger VDS.")
	TemperatureAssumed = define("temperature-assumed",
		"The temperature is not in the data, and 300 K was assumed.",
		"Give the temperature if it was different.")
	GeometryUnknown = define("geometry-unknown",
		"A mobility needs a width, a length or an oxide thickness that is not in the data.",
		"Give the dimensions that the message names.")
	CriterionUnknown = define("criterion-unknown",
		"No current was given at which to read the threshold.",
		"Give a current, or the specific current IS.")
	NoFiniteAnswer = define("no-finite-answer",
		"The fit gave no finite number on these data.",
		"Check the columns and their units, and look at the curve.")
)
