package codes

// Codes of what happens while a sequence runs.
var (
	FloatingBulk = define("floating-bulk",
		"A bias on the bulk changed nothing, so its probe may not be in contact. That moves the threshold.",
		"Check the bulk's probe. Skip the check if the device has no body effect.")
	BulkUnchecked = define("bulk-unchecked",
		"The station has no SMU on the bulk, so its contact could not be checked.",
		"Ground the bulk, and then skip the check.")
	SlowStep = define("slow-step",
		"A step took much longer than expected, so a device that drifts under bias may have moved.",
		"Check the link with 'vtstation doctor', and measure again.")
	MarkedPoints = define("marked-points",
		"The instrument marked some readings as in compliance, oscillating or out of range. They are left out.",
		"The message says which mark; look at the step's file.")
	LoopStopped = define("loop-stopped",
		"A loop of the sequence met its condition, and stopped before its last value.",
		"Nothing, if that was meant. Otherwise change the loop's until.")
	UncertaintyNotMet = define("uncertainty-not-met",
		"An adaptive measurement ended before it reached the uncertainty that was asked for.",
		"Allow more time, or ask for less.")
	TemperatureUnstated = define("temperature-unstated",
		"The device's file gives no temperature, so 27 °C was assumed.",
		"Add temperature to the device's file.")
	HostTimedStress = define("host-timed-stress",
		"The computer times this stress, so the bias stays on if the computer dies.",
		"After a crash, run 'vtstation halt' before touching the device.")
	Resumed = define("resumed",
		"The run was interrupted and resumed, so its steps were not all measured at one sitting.",
		"Measure again if the device could have changed in between.")
)
