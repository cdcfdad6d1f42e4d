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
	StressInCompliance = define("stress-in-compliance",
		"A source was in compliance during a stress, so the device did not get the voltage that was asked for.",
		"Raise that compliance if the device can take it, or lower the stress. A gate in compliance leaks.")
	StressDisturbed = define("stress-disturbed",
		"A current jumped during a stress, as it does when a probe lifts or lands, or the oxide breaks.",
		"Look at the stress's file, check the probes, and measure a fresh device.")
	StressLengthChanged = define("stress-length-changed",
		"The station cannot time a stress as short or as finely as was asked. The length applied is what is stored.",
		"Ask for a length that the station can time, or use an analyzer that times the stress itself.")
	StressOverran = define("stress-overran",
		"A stress that the computer timed was not confirmed on or off in time, usually because the link was down.",
		"See the journal for the link's fault. A stress that the analyzer times ends whatever the link does.")
	BiasHeldLong = define("bias-held-long",
		"The link failed during a step at a high bias, which may have stayed on meanwhile and stressed the device.",
		"Let the device recover, and measure it again.")
	ReadoutSlow = define("readout-slow",
		"A read-out began later after its stress than that stress had lasted, so much of the shift may have healed.",
		"Start at longer stress times, or use a spot read-out.")
	ForwardJunction = define("forward-junction",
		"A step would forward-bias the junction between the bulk and the source or the drain.",
		"Check the signs against the device's polarity. Ignore it if the device has no such junction.")
	OwnBiasOrder = define("own-bias-order",
		"The analyzer switches a sweep's sources in an order of its own, so the drain is on while the gate is at 0 V.",
		"Wire the SMUs in the order source, bulk, gate, drain, or set a compliance that the device can take.")
	UnlikelyValue = define("unlikely-value",
		"A value is possible, but more likely a slip of its prefix.",
		"Check it. If it is meant, write it with another prefix or unit.")
	TooColdForCriterion = define("too-cold-for-criterion",
		"The sequence extracts by a criterion that rests on kT/q, and the device is at 50 K or below.",
		"Use linear-extrapolation, second-derivative, or constant-current with a current of your own.")
	OffsetOutOfSpec = define("offset-out-of-spec",
		"With no voltage across the channel, the drain reads more current than the analyzer's data sheet allows.",
		"Calibrate the analyzer, and check the gate and the cables for leakage.")
	AnotherDevice = define("another-device",
		"A resumed run repeated a stored reading and got a plainly different one, or the operator denied the device.",
		"Put the run's device back, check its probes, and resume again; or start a new run.")
	DeviceRechecked = define("device-rechecked",
		"A resumed run repeated a stored reading, and found nothing to suggest another device.",
		"Nothing. A device that is much like the first one would pass too.")
	DeviceUnchecked = define("device-unchecked",
		"A resumed run had no stored reading to repeat, so it could not test that the device is the same.",
		"Make sure of that yourself.")
	Resumed = define("resumed",
		"The run was interrupted and resumed, so its steps were not all measured at one sitting.",
		"Measure again if the device could have changed in between.")
)
