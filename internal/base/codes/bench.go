package codes

// Codes about the instruments and the link to them.
var (
	UnknownInstrument = define("unknown-instrument",
		"The station names a model that vtstation has no driver for.",
		"Choose one of the models that the message lists.")
	WrongModel = define("wrong-model",
		"The instrument that answered is a sister of the model that the station names, with other ranges or limits.",
		"Put the model that the message names in the station file.")
	UnknownLink = define("unknown-link",
		"The port is not written in a form that any link accepts.",
		"Write it in one of the forms that the message lists.")
	NoPort = define("station-has-no-port",
		"A real station was to be used, but nothing says which port it is on.",
		"Add the port to the station file. 'vtstation doctor' finds it.")
	InstrumentNotReady = define("instrument-not-ready",
		"An instrument could not be zeroed or identified when the station was connected.",
		"Check its power, its cable and its address with 'vtstation doctor'.")
)
