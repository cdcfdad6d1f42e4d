package codes

// Codes of how a run ended, and of what its analysis, or that of a set of files, found.
var (
	RunFailed = define("run-failed",
		"The run stopped on an error.",
		"Mend the cause that the message gives, and resume the run.")
	RunInterrupted = define("run-interrupted",
		"The run was stopped by a signal or by its caller.",
		"Resume it.")
	RunUnfinished = define("run-unfinished",
		"The run is still going, or its program died.",
		"Wait for it. If it died, run 'vtstation halt' and then resume it.")
	OutputsUnknown = define("outputs-unknown",
		"It could not be confirmed that the outputs are at zero.",
		"Do not touch the probes. Restore the link and run 'vtstation halt', or switch the instruments off.")
	SimulatedLimits = define("simulated-limits",
		"A run on real hardware took its safe limits from a built-in simulated device or station.",
		"State the limits in files of your own; 'vtstation init' writes templates.")
	LinkRetries = define("link-retries",
		"Some exchanges with the instruments had to be repeated.",
		"Check the cables, and run 'vtstation doctor'.")
	NoResult = define("no-result",
		"An analysis that the run needed gave no result.",
		"The refused result has the cause.")
	LimitUnjudged = define("limit-unjudged",
		"A limit found no value to judge, which does not count as a pass.",
		"Check the limit's parameter, and see why the method did not give it.")
	FilesInDoubt = define("files-in-doubt",
		"A family of curves comes from files, some of which were read with a doubt.",
		"See what was assumed about each file.")
	MixedSimulated = define("mixed-simulated",
		"Some of the sources are simulated runs, and others are not.",
		"Extract from the two kinds separately.")
	FilesPassedOver = define("files-passed-over",
		"Some files in a folder have names that show them not to be data.",
		"Name such a file itself to have it read.")
	BatchStopped = define("batch-stopped",
		"The extraction stopped before its last file.",
		"Run it again.")
)
