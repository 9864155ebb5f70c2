package cli

type initCommand struct{}

// Run leaves every optional setting commented out, so that the file follows later defaults.
func (initCommand) Run(in *invocation) error {
	in.printf("# Settings for savedcards. This file holds secrets: keep it private.\n")
	in.printf("# Fill in the gateway's three empty values, then: savedcards --env-file THIS_FILE check\n")
	for _, row := range settingsTable {
		comment, value := "#", row.fallback
		if row.required {
			comment = ""
		}
		if row.fresh != nil {
			value = row.fresh()
		}
		in.printf("\n# %s\n%s%s%s=%s\n", row.help, comment, envPrefix, row.name, value)
	}
	return nil
}
