package cards

// ActionTimedOut is the action code of an order whose page was left open too long.
const ActionTimedOut = -2007

// NotTried reports whether an unpaid order's action code means that nobody has
// typed a card yet. It is 1001 in the JSON protocol, and -100 in the others.
func NotTried(actionCode int) bool {
	return actionCode == 0 || actionCode == -100 || actionCode == 1001
}
