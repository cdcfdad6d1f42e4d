package codes

// Codes that any part of the program may give.
var (
	Internal = define("internal-error",
		"vtstation itself went wrong.",
		"Report it, with the data or the run's folder.")
	Uncoded = define("uncoded",
		"The message was stored by a release that had no codes, and it is not one that has since been given a code.",
		"Read the message.")
	Unreadable = define("unreadable",
		"A file or a run could not be read.",
		"The message gives the place and the cause.")
)
