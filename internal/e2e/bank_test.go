package e2e

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"savedcards/internal/banksim"
)

func TestBankTestLeavesOnlyATranscript(t *testing.T) {
	t.Parallel()
	for _, protocol := range protocols {
		parallel(t, protocol, func(t *testing.T) {
			s := surround(t, banksim.Sberbank, settings{"GATEWAY_PROTOCOL": protocol, "SECRET": "", "HANDOFF_SECRET": ""})
			id := s.card("customer-77", visa, "C")
			before := s.bank.Active("customer-77")
			file := filepath.Join(t.TempDir(), "bank.json")

			s.wantRun("bank test --client-id customer-77 --transcript "+file, 0, id, "Nothing was changed")
			equal(t, "writes", s.bank.Calls(banksim.UnbindCard, banksim.BindCard, banksim.ExtendBinding), nil)
			out := s.wantRun("bank test --client-id customer-77 --card "+id+" --transcript "+file, 0, "ok    removal", "is active again.")
			equal(t, "cards", s.bank.Active("customer-77"), before)

			written, err := os.ReadFile(file)
			check(t, err)
			contains(t, string(written), "ok restore")
			lacks(t, string(written), "customer-77", id, "411111", "shop-api", "w+rd", "w%2Brd")
			lacks(t, out, bankPassword)
			_, err = os.Stat(s.env["DATABASE"])
			equal(t, "no database, and no webhook", []any{os.IsNotExist(err), len(s.inbox.all())}, []any{true, 0})
		})
	}
}

func TestBankTestOverwritesNothingButATranscript(t *testing.T) {
	t.Parallel()
	s := surround(t, banksim.Sberbank)
	file := filepath.Join(t.TempDir(), "savedcards.env")
	check(t, os.WriteFile(file, []byte("precious"), 0o600))
	s.wantRun("bank test --client-id a --transcript "+file, 1, "not a transcript")
	s.wantRun("bank test --client-id a --transcript "+file+".d/bank.json", 1, "no such file")
	s.wantRun("bank test --client-id a --card=", 1, "--card is empty")
	s.wantRun("bank test", 2, "--client-id")
	kept, err := os.ReadFile(file)
	check(t, err)
	equal(t, "the file, and calls", []any{string(kept), len(s.bank.Calls())}, []any{"precious", 0})
}

func TestBankTestRestoresTheCardThroughSignals(t *testing.T) {
	t.Parallel()
	s := surround(t, banksim.Sberbank, settings{"GATEWAY_TIMEOUT": "1m"})
	id := s.card("a", visa, "C")
	s.bank.SetListLag(time.Hour)
	s.fault(banksim.Hang, banksim.UnbindCard)
	p := launch(t, s.environ(), "bank", "test", "--client-id", "a", "--card", id)
	s.awaitCalls(banksim.UnbindCard, 1)
	for range 20 { // The later ones would end any other command at once.
		for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
			check(t, p.Process.Signal(signal))
		}
		time.Sleep(10 * time.Millisecond)
	}
	s.bank.Heal()
	_ = p.Wait() // Its exit code is checked below.
	contains(t, p.output.String(), "Interrupted", "is active, by the bank's answer", "was interrupted")
	equal(t, "exit code, and the card", []any{p.ProcessState.ExitCode(), s.active(id)}, []any{1, true})
}
