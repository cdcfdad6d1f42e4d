package codes

// Codes of an analysis of several curves, stress tests included.
var (
	NoFamily = define("no-family",
		"Too few usable curves differ in just the condition that the analysis follows.",
		"Measure the curves that the message describes, with all else equal.")
	FamilyTooNarrow = define("family-too-narrow",
		"The family's conditions are too few or too close together to fix the answer.",
		"Measure at more values of the condition, spread more widely.")
	NoSharedRange = define("no-shared-range",
		"The curves of a family share no usable range of gate voltage.",
		"Sweep each over the same range, well above threshold.")
	MembersWarned = define("members-warned",
		"Some of the family's curves carry warnings of their own.",
		"See the results of those curves.")
	MembersLeftOut = define("members-left-out",
		"Some curves gave no result and were left out of the family.",
		"See the results of those curves.")
	LengthsInconsistent = define("lengths-inconsistent",
		"The resistance does not grow with the drawn length.",
		"Check each device's length.")
	MobilityVariesWithLength = define("mobility-varies-with-length",
		"The lengths do not share one mobility, so ΔL and RT are unreliable.",
		"Use only the longer devices.")
	StrayDevices = define("stray-devices",
		"Some devices lie far from the rest, and inflate the spread.",
		"Look at their curves.")
	HaloRise = define("halo-rise",
		"The threshold rises at small VDS, as it does with a halo implant.",
		"Quote the threshold with its VDS.")
	NoUnstressedReadout = define("no-unstressed-readout",
		"There is no threshold from before the stress, so no shift is known.",
		"Begin with an unstressed read-out.")
	StressTooShort = define("stress-too-short",
		"The read-outs are too few, or cover too little time, to fix the law.",
		"Stress for longer.")
	StressSaturatedEarly = define("stress-saturated-early",
		"The shift had all but saturated by the first read-outs.",
		"Start at shorter times, or stress more gently.")
	ShiftInNoise = define("shift-in-noise",
		"The shift under stress is too small beside the noise of the read-outs.",
		"Stress harder or longer, or read out more finely.")
	NoLifetime = define("no-lifetime",
		"The fit does not fix a time to the chosen shift.",
		"Stress for longer or harder, or choose a smaller shift.")
	LifetimeExtrapolated = define("lifetime-extrapolated",
		"The time to the chosen shift lies far beyond the longest stress.",
		"Stress for longer, to show that the law still holds.")
	StressInterrupted = define("stress-interrupted",
		"The stress test was interrupted and resumed, and the device recovered in the gap.",
		"Repeat the test on a fresh device if the times around the gap matter.")
	ReadoutDelayVaries = define("readout-delay-varies",
		"The delay from stress to reading differs between read-outs, so some recovered more than others.",
		"Keep the read-out the same throughout.")
)
