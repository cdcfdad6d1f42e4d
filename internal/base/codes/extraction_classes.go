package codes

// Codes of a transistor that is not an ordinary MOSFET at room temperature, with its source at ground.
var (
	Ambipolar = define("ambipolar",
		"The device conducts on both sides of its least current, and one branch was read.",
		"Give the other polarity to read the other branch.")
	NoOffState = define("no-off-state",
		"The current has a minimum, or is nearing one, but no off state, as in graphene. There is no threshold.",
		"Use v_min of the method figures, from a sweep through the minimum.")
	GateConducts = define("gate-conducts",
		"The gate conducts at the end of the sweep, and that part was left out.",
		"End the sweep sooner.")
	GateInCompliance = define("gate-in-compliance",
		"The gate or the bulk reached its current limit, so it leaks or is shorted. Those readings were left out.",
		"End the sweep sooner, and check the gate's insulation and wiring. A higher limit may destroy the device.")
	SoftTurnOn = define("soft-turn-on",
		"The device turns on so gradually that an extrapolated threshold depends on where the sweep ends.",
		"Sweep further on, or compare only equal sweeps.")
	Cryogenic = define("cryogenic",
		"At 50 K and below the slope under threshold no longer follows kT/q, on which the criterion rests.",
		"Use linear-extrapolation, sqrt-extrapolation, second-derivative, or constant-current at a chosen current.")
	VoltagesRounded = define("voltages-rounded",
		"The swept voltages were written with too few digits, and even steps were restored.",
		"Save the voltages with more digits.")
)
