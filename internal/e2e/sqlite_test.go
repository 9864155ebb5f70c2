package e2e

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

// watched is the real program, with all that says whether its database is well.
type watched struct {
	*surroundings
	*process
	metrics string
}

func (s *surroundings) serveWatched() watched {
	metrics := testenv.FreeAddress(s.t)
	return watched{s, s.serve("SAVEDCARDS_METRICS_LISTEN=" + metrics), "http://" + metrics}
}

func (w watched) signIn() *page { return newVisitor(w.t, w.url).get("/enter?token=" + w.token("a")) }

func (w watched) wantProbes(well bool) {
	w.t.Helper()
	probe := w.with(w.env["DATABASE"])
	probe.env["LISTEN"] = strings.TrimPrefix(w.url, "http://")
	_, code := probe.run("healthcheck")
	up := strings.Contains(newVisitor(w.t, w.metrics).get("/metrics").body, "savedcards_database_up 1")
	equal(w.t, "readyz, healthcheck and database_up", []bool{newVisitor(w.t, w.url).get("/readyz").status == 200, code == 0, up}, []bool{well, well, well})
}

// damage overwrites the first page of a table, in a database that nobody has open.
func (s *surroundings) damage(table string) {
	offset, err := strconv.ParseInt(s.column(`SELECT (rootpage - 1) * page_size FROM sqlite_schema, pragma_page_size WHERE name = $1`, table)[0], 10, 64)
	check(s.t, err)
	file, err := os.OpenFile(s.env["DATABASE"], os.O_WRONLY, 0)
	check(s.t, err)
	defer file.Close()
	_, err = file.WriteAt(bytes.Repeat([]byte{0xff}, 512), offset)
	check(s.t, err)
}

func TestDamagedPageShowsEverywhere(t *testing.T) {
	t.Parallel()
	for table, meet := range map[string]func(*site) *page{
		"spent_tokens": func(s *site) *page { return s.enter("a") },
		"sign_outs": func(s *site) *page { // A link only reads it.
			link, _ := s.run("link", "a")
			return s.visitor().get(strings.TrimSpace(link))
		},
	} {
		parallel(t, table, func(t *testing.T) {
			s := surround(t, banksim.Sberbank)
			s.wantRun("staff add olga --role admin", 0)
			s.damage(table)
			for _, command := range []string{"check", "backup " + filepath.Join(t.TempDir(), "copy.db")} {
				s.wantRun(command, 1, "the database is damaged", "restore a backup")
			}

			app := s.serveWatched()
			testenv.Eventually(t, "the scan", func() bool { return strings.Contains(app.output.String(), "the database is damaged") })
			app.wantProbes(false)
			app.kill()

			// With no scan, the first request that meets the damage shows it, and a write elsewhere does not hide it.
			site := startOn(s)
			site.visitor().get("/readyz").want(200)
			meet(site).want(503)
			site.api().get("/customers/a/cards").want(200)
			site.visitor().get("/readyz").want(503)
		})
	}
}

func TestFullDiskShowsUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	app := surround(t, banksim.Sberbank).serveWatched()
	limitFiles := func(size string) {
		check(t, exec.Command(testenv.Program(t, "prlimit"), "--pid", strconv.Itoa(app.Process.Pid), "--fsize="+size+":").Run())
	}
	limitFiles("1")
	app.signIn().want(503)
	app.wantProbes(false)
	limitFiles("unlimited")
	app.wantProbes(true)
	app.signIn().want(200)

	sessions := app.column(`SELECT token_hash FROM sessions WHERE realm = ''`)
	app.wantProbes(true)
	equal(t, "trial writes after more probes", len(app.column(`SELECT token_hash FROM sessions WHERE realm = ''`)) <= len(sessions), true)
}

func TestDeletedFileShows(t *testing.T) {
	t.Parallel()
	for _, suffix := range []string{"-wal", ""} {
		app := surround(t, banksim.Sberbank).serveWatched()
		app.wantRun("staff add olga --role admin", 0)
		app.wantRun("check", 0)
		app.wantProbes(true)
		check(t, os.Remove(app.env["DATABASE"]+suffix))
		app.wantProbes(false)
		if suffix == "" {
			app.wantRun("check", 0, "has been deleted or moved")
		}
	}
}
