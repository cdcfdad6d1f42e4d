package codes

// Codes of a comparison between runs or files.
var (
	DefinitionsDiffer = define("definitions-differ",
		"Two thresholds of different definitions are compared. They differ even on one device.",
		"Name one method for both.")
	MethodsDiffer = define("methods-differ",
		"Two thresholds by different methods are compared, so part of the difference may be the methods'.",
		"Name one method for both.")
	BiasesDiffer = define("biases-differ",
		"Two results at different biases are compared, so part of the difference may be the bias's.",
		"Measure both at one bias, or choose a bias that both have.")
	TemperaturesDiffer = define("temperatures-differ",
		"Two results at different temperatures are compared. A threshold moves by about 1 mV for each kelvin.",
		"Nothing, if that was meant.")
	StationsDiffer = define("stations-differ",
		"Runs of two stations are compared. Each has systematic errors of its own, which the uncertainty leaves out.",
		"Hold the difference against the systematic errors, or measure one device on both stations.")
	NotCompared = define("not-compared",
		"Some results have no fellow on the other side of a comparison.",
		"Name one method for both, or choose a bias that both have.")
)
