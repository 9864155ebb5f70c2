package e2e

import (
	"flag"
	"log"
	"os"
	"os/signal"
	"reflect"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

// scratch holds what tests share, such as the built program.
var scratch string

// shortTests are all that -short runs, over REST alone, unless -run names others.
// They go through the main pages and calls in a few seconds, with no browser or other program.
var shortTests = []func(*testing.T){
	TestBadLinksLetNobodyIn, TestConfirmLinkWaitsForItsButton, TestSigningOut,
	TestListAndFilters, TestRemoval, TestUndo, TestNickname, TestDefaultCard, TestAddingACard,
	TestAnotherCustomersCardIsNotFound, TestStrangersLinkCannotAddACard,
	TestFrameSessions, TestFrameDoesAllThatThePageDoes,
	TestAPIKeys, TestRepliesFollowTheOpenAPIDocument,
	TestSearchWorksOutWhatWasPasted, TestSupportRemovesACard, TestConsoleNeverSharesTheShopsOrigin,
	TestEveryRouteAsEverybody,
}

// runPattern takes functions and not names, so that a renamed test cannot drop out unnoticed.
func runPattern(tests []func(*testing.T)) string {
	var names []string
	for _, test := range tests {
		_, name, _ := strings.Cut(runtime.FuncForPC(reflect.ValueOf(test).Pointer()).Name(), "/e2e.")
		names = append(names, name)
	}
	return "^(" + strings.Join(names, "|") + ")$"
}

func TestMain(m *testing.M) {
	flag.Parse()
	// Most tests wait rather than compute, so more can run at once than there are cores.
	defaults := map[string]string{"test.parallel": "6"}
	if testing.Short() {
		defaults["test.run"], protocols = runPattern(shortTests), protocols[:1]
	}
	for name, value := range defaults {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			if err := flag.Set(name, value); err != nil {
				log.Fatal(err)
			}
		}
	}
	// Under nohup, the programs that tests start would inherit an ignored SIGHUP, but not a handled one.
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	var err error
	if scratch, err = os.MkdirTemp("", "savedcards-e2e-"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}
