package codes

// Codes of the switch matrix, the chuck, and the commands that stand in for an operator.
var (
	MatrixFault = define("matrix-fault",
		"The switch matrix refused a command, did not answer, or has relays that are not as they were set.",
		"Check its power and the station's cards with 'vtstation doctor', and resume the run.")
	ChuckFault = define("chuck-fault",
		"The temperature controller did not answer, has a fault of its sensor or heater, or was changed during the run.",
		"Look at its front panel, make sure that the heater is off, and resume the run.")
	ChuckTimeout = define("chuck-timeout",
		"The chuck did not stay within its band for the soak time before the time-out. The heater was switched off.",
		"The controller can only heat. Check the cooling and the heater's range, or widen the band or the time-out.")
	TemperatureLimit = define("temperature-limit",
		"A temperature, asked for or measured, is outside the limits of a device, the station or the controller.",
		"Ask for one within them. If the chuck overshot, tune its loop or lower the heater's range.")
	TemperatureDrifted = define("temperature-drifted",
		"The chuck was well outside its band during a step. The step has the temperature measured at its start.",
		"Lengthen the soak, or tune the controller's loop.")
	ContactUnchecked = define("contact-unchecked",
		"The chuck's temperature changed, which can move the probes, and the next step allowed no check of contact.",
		"Put a contact_check step after the chuck step.")
	MatrixResistance = define("matrix-resistance",
		"The device's resistance is so low that the matrix's, about 2 Ω in series with it, lowers the current.",
		"Use a smaller gate voltage, the LCR meter with its short correction, or cables that go round the matrix.")
	SharedGate = define("shared-gate",
		"Other devices are on this gate's output of the matrix, so their capacitance is measured with it.",
		"Measure C-V on a device that has a gate of its own.")
	CommandFailed = define("command-failed",
		"A command of the station file failed or took too long.",
		"The message has the end of what it printed. Put that right, and resume the run.")
)
