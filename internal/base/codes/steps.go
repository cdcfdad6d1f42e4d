package codes

// Codes of the measuring steps.
var (
	StoppedAtCompliance = define("stopped-at-compliance",
		"A sweep ended at its first point in compliance, as it was asked to, so its curve is short.",
		"If the gate was limited it leaks, so sweep less far. Otherwise allow more current if the device can take it.")
	SweepInPieces = define("sweep-in-pieces",
		"A long sweep is run in pieces, so that an interruption loses only one. The outputs are at 0 V between them.",
		"For a device that remembers its bias, write store: points or store: whole.")
	SweepContinued = define("sweep-continued",
		"A resumed run found part of a long sweep stored. It went on from there if repeated points read as before.",
		"Nothing. The points of the first attempt are also kept, in a file of their own.")
	LevelsCoincide = define("levels-coincide",
		"Some of a sweep's values are closer together than its source can set, so they are measured at one level.",
		"Use fewer points, or start further from zero. The file has the levels that were really set.")
	SamplesLate = define("samples-late",
		"Some samples came later than their interval, after a slow range or a retry on the link.",
		"Use the times in the step's file. To keep the interval, lengthen it or bound the range.")
	HostTimedSamples = define("host-timed-samples",
		"The computer times a long series of samples, so the bias stays on if the computer dies.",
		"After a crash, run 'vtstation halt' before touching the device.")
	ReadingNearOffset = define("reading-near-offset",
		"A current is so small that the analyzer's own offset may be much of it, or all.",
		"Take it as an upper bound, or use long integration or a lower range.")
	LimitNearOffset = define("limit-near-offset",
		"A limit on a current is so small that the analyzer's own offset could decide the verdict.",
		"Use long integration or a lower range, or loosen the limit.")
)
