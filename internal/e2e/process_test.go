package e2e

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

// install builds the program as a user would.
var install = sync.OnceValues(func() ([]byte, error) {
	cmd := exec.Command("go", "install", ".")
	cmd.Dir, cmd.Env = "../..", append(os.Environ(), "GOBIN="+scratch)
	return cmd.CombinedOutput()
})

// process is the real program, run from an empty folder that is also its temporary one.
type process struct {
	*exec.Cmd
	output syncBuffer
	url    string
}

func program(t testing.TB) string {
	t.Helper()
	if out, err := install(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return filepath.Join(scratch, "savedcards")
}

func launch(t testing.TB, environ []string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.Command(program(t), args...)}
	p.Dir, p.Stdout, p.Stderr = t.TempDir(), &p.output, &p.output
	p.Env = append([]string{"TMPDIR=" + p.Dir}, environ...)
	check(t, p.Start())
	t.Cleanup(p.kill)
	return p
}

func (p *process) kill() {
	_ = p.Process.Kill() // It may have ended already,
	_ = p.Wait()         // and how it ended is no news.
}

// awaitURL waits for the program to say where it is.
func (p *process) awaitURL(t testing.TB) *process {
	t.Helper()
	announcement := regexp.MustCompile(`(?:Open |"address":")(?:http://)?([\d.]+:\d+)`)
	testenv.Eventually(t, "the program to start", func() bool {
		output := p.output.String()
		if strings.Contains(output, "savedcards: ") {
			t.Fatal(output)
		}
		if m := announcement.FindStringSubmatch(output); m != nil {
			p.url = "http://" + m[1]
		}
		return p.url != ""
	})
	return p
}

func (s *surroundings) launch(more ...string) *process {
	return launch(s.t, append(append(s.environ(), "SAVEDCARDS_LISTEN=127.0.0.1:0"), more...), "serve")
}

func (s *surroundings) serve(more ...string) *process { return s.launch(more...).awaitURL(s.t) }

func startDemo(t *testing.T, args ...string) *process {
	t.Helper()
	// A demo must not read these.
	live := []string{"SAVEDCARDS_GATEWAY_URL=http://127.0.0.1:1", "SAVEDCARDS_DATABASE=real.db", "SAVEDCARDS_TIMEZONE=nowhere"}
	return launch(t, live, append([]string{"demo", "--listen", "127.0.0.1:0"}, args...)...).awaitURL(t)
}

func TestDemoLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	for _, protocol := range protocols {
		parallel(t, protocol, func(t *testing.T) {
			demo := startDemo(t, "--protocol", protocol)
			shop := newVisitor(t, demo.url)
			follow := func(p *page) *page { return shop.get(p.want(303).header.Get("Location")).want(200, "Демо") }
			front := shop.get("/").want(200, "Демо")
			for customer, cards := range map[string]int{"1001": 5, "1002": 7, "1003": 1, "1004": 0, "1005": 3} {
				equal(t, customer, len(follow(front.click(`a[href="/login?customer=`+customer+`"]`)).cards()), cards)
			}
			for range 2 {
				front.click("#console").want(200, "Демо").submit("/search", form{"q": {"5001"}}).want(200, "Оплачен", "Корзина")
			}
			console := front.click("#console")
			console.v.base = "http://" + console.url.Host
			equal(t, "found by e-mail", len(console.v.searchUntilAnswered("1005@shop.example").cards()), 3)

			check(t, demo.Process.Signal(os.Interrupt))
			check(t, demo.Wait())
			left, err := os.ReadDir(demo.Dir)
			check(t, err)
			equal(t, "files left", len(left), 0)
		})
	}
}

func TestTerminationLetsRequestsFinish(t *testing.T) {
	t.Parallel()
	s := surround(t, banksim.Sberbank)
	id := s.card("a", visa, "C")
	metrics := testenv.FreeAddress(t)
	app := s.serve("SAVEDCARDS_METRICS_LISTEN=" + metrics)
	newVisitor(t, "http://"+metrics).get("/metrics").want(200, "savedcards_database_up 1")
	s.env["LISTEN"] = strings.TrimPrefix(app.url, "http://")
	healthy := func() bool {
		_, code := s.run("healthcheck")
		return code == 0
	}
	equal(t, "healthcheck", healthy(), true)
	link, _ := s.run("link", "a")
	v := newVisitor(t, app.url)
	v.get(strings.TrimSpace(link)).want(200)

	s.fault(banksim.Hang, banksim.GetBindings)
	before := len(s.bank.Calls(banksim.GetBindings))
	slow := make(chan *page)
	go func() { slow <- v.get("/cards") }()
	s.awaitCalls(banksim.GetBindings, before+1)
	check(t, app.Process.Signal(syscall.SIGTERM))
	testenv.Eventually(t, "the listener to close", func() bool { return !healthy() })
	s.bank.Heal()
	equal(t, "cards", (<-slow).want(200).cards(), []string{id})
	check(t, app.Wait())
	for line := range strings.Lines(app.output.String()) {
		equal(t, "is JSON: "+line, json.Valid([]byte(line)), true)
	}
}

func TestServeOutlivesAHangUp(t *testing.T) {
	t.Parallel()
	app := surround(t, banksim.Sberbank).serve()
	for sent := 1; sent <= 2; sent++ {
		check(t, app.Process.Signal(syscall.SIGHUP))
		testenv.Eventually(t, "a line in the log", func() bool { return strings.Count(app.output.String(), "SIGHUP is ignored") == sent })
	}
	newVisitor(t, app.url).get("/readyz").want(200)
}

func TestServeOutlivesTheReaderOfItsLog(t *testing.T) {
	t.Parallel()
	s, address := surround(t, banksim.Sberbank), testenv.FreeAddress(t)
	reader, writer, err := os.Pipe()
	check(t, err)
	defer writer.Close()
	check(t, reader.Close())
	serve := exec.Command(program(t), "serve")
	serve.Env, serve.Stderr = append(s.environ(), "SAVEDCARDS_LISTEN="+address), writer
	testenv.Serve(t, serve, address)
	newVisitor(t, "http://"+address).get("/enter?token=" + s.token("a")).want(200)
}

func TestSlowAndOversizedClientsAreCutOff(t *testing.T) {
	t.Parallel()
	app := surround(t, banksim.Sberbank).serve()
	newVisitor(t, app.url).with("Cookie", strings.Repeat("x", 40<<10)).get("/healthz").want(http.StatusRequestHeaderFieldsTooLarge)

	conn, err := net.Dial("tcp", strings.TrimPrefix(app.url, "http://"))
	check(t, err)
	defer conn.Close()
	_, err = io.WriteString(conn, "GET /healthz HTTP/1.1\r\nHost: x\r\n")
	check(t, err)
	check(t, conn.SetReadDeadline(time.Now().Add(2*time.Minute)))
	_, err = bufio.NewReader(conn).ReadByte()
	equal(t, "the server hung up", errors.Is(err, io.EOF), true)
}

func TestKillLosesNoRemovalAndNoWebhook(t *testing.T) {
	t.Parallel()
	s := surround(t, banksim.Sberbank, settings{"GATEWAY_TIMEOUT": "5s"})
	delivering, removing := s.card("a", visa, "C"), s.card("a", mir, "C")
	app := s.serve()
	api := apiClient(t, app.url)

	s.inbox.refuse(hang)
	api.delete("/customers/a/cards/" + delivering).want(204)
	testenv.Eventually(t, "a delivery under way", func() bool { return len(s.inbox.all()) > 0 })
	// Late attempts wait an hour after a failure, but not after an interruption.
	s.exec(`UPDATE river_job SET attempt = 50`)
	s.fault(banksim.Hang, banksim.UnbindCard)
	go api.try(http.MethodDelete, "/customers/a/cards/"+removing, "", "") //nolint:errcheck // It is cut off.
	s.awaitCalls(banksim.UnbindCard, 2)
	app.kill()

	s.bank.Heal()
	s.inbox.refuse(nil)
	s.serve()
	equal(t, "id", s.inbox.await("card.removed", delivering).id, s.inbox.all()[0].id)
	s.inbox.await("card.removed", removing)
	equal(t, "at the bank", s.active(removing), false)
}

func TestBackupOfALiveDatabaseCanBeRestored(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	v := s.enter("a").settings(id).submit("/edit", form{"nickname": {"Before"}}).v
	backup := filepath.Join(t.TempDir(), "copy #1?.db")
	race(8, func(i int) bool {
		if i > 0 {
			return s.enter("busy").want(200) != nil
		}
		out, code := s.run("backup", backup)
		equal(t, out, code, 0)
		return true
	})
	out, _ := s.run("backup", backup)
	contains(t, out, "already exists")
	v.post("/cards/"+id+"/edit", form{"nickname": {"After"}})

	s.env["DATABASE"] = backup
	s.restart()
	v.get("/cards").want(200, "Before")
}
