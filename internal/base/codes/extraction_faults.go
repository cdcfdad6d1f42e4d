package codes

// Codes of faults in a measured curve.
var (
	PointsInCompliance = define("points-in-compliance",
		"Readings at the current limit were left out, whether or not the file flagged them.",
		"Check for a short, and end the sweep sooner. Raise the limit only if it is the drain's, and that is safe.")
	InvalidPoints = define("invalid-points",
		"Readings that are not numbers, overflowed or oscillated were left out.",
		"Check the current range and the contacts.")
	OutlierLeftOut = define("outlier-left-out",
		"A single reading far from its neighbours was left out.",
		"Check the contacts, and measure again.")
	TooFewPoints = define("too-few-points",
		"Too few usable points lie in the part of the curve that the method needs.",
		"Use smaller steps, over a range from off to well on.")
	WindowTooNarrow = define("window-too-narrow",
		"The chosen window holds too few points above the noise floor.",
		"Widen the window.")
	NoChannelCurrent = define("no-channel-current",
		"The current never leaves the noise floor.",
		"Check the probes and the wiring, or drive the gate further on.")
	NoGateControl = define("no-gate-control",
		"The current hardly changes with the gate voltage.",
		"Check for a short or an open gate, or start further into the off state.")
	OffLeakage = define("off-leakage",
		"The device carries a sizeable current when it is off.",
		"Check for a path between source and drain.")
	GateCurrent = define("gate-current",
		"The gate carries a sizeable part of the drain current.",
		"Check the gate's insulation and wiring, or use another device.")
	NotChannelCurrent = define("not-channel-current",
		"The current has a shape that no transistor's channel gives, as when the gate leaks into the drain.",
		"Measure the gate current, and check the wiring.")
	WrongPolarity = define("wrong-polarity",
		"The current falls as the gate is driven on.",
		"Check the polarity and the wiring.")
	ContactLost = define("contact-lost",
		"The current drops to nothing part way along the sweep.",
		"Check the probes, and measure again.")
	ContactLate = define("contact-late",
		"The current appears suddenly, as when a probe lands during the sweep.",
		"Check the probes, and measure again.")
	CurrentStep = define("current-step",
		"The current steps up or down between two points, as when a contact or a range changes.",
		"Check the contacts, and measure again.")
	SweepStartsOn = define("sweep-starts-on",
		"The device is not off where the sweep starts, so a part of the curve that the method needs is missing.",
		"Start the sweep further into the off state.")
	SweepEndsEarly = define("sweep-ends-early",
		"The sweep ends before the device is as far on as the method needs.",
		"Sweep the gate further on.")
	CoarseSteps = define("coarse-steps",
		"The steps are large against the voltage over which the curve bends, so the answer rests on interpolation.",
		"Use smaller steps.")
	OffCurrentInNoise = define("off-current-in-noise",
		"The off current is within the noise, so the on/off ratio is a lower bound.",
		"Use a lower current range or a longer integration.")
)
