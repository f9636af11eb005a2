"""What only Python's package must get right. It runs against the site that tests/packages/bindings.sh sets up."""

import datetime
import multiprocessing
import os
import pathlib
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import unittest

import seatwarden
from seatwarden import Code, EventKind, FeatureRequest, LicensingError, Source

KEY = pathlib.Path("keys/acme.pub").read_text()


def used(feature="solver"):
    status = subprocess.check_output(["lmxendutil", "-licstat", "-host", os.environ["LMX_LICENSE_PATH"]], encoding="utf-8")
    return int(status.split(f"Feature: {feature} ")[1].split(" of ")[0].split()[-1])


def try_in_worker(_):
    with seatwarden.Client(KEY) as client:
        client.checkout("solver")


class SdkTests(unittest.TestCase):
    def client(self, **options):
        store = self.enterContext(tempfile.TemporaryDirectory(prefix="störe"))
        return self.enterContext(seatwarden.Client(KEY, store_directory=pathlib.Path(store), **options))

    def assert_fails(self, code, call, *arguments, **options):
        with self.assertRaises(LicensingError) as raised:
            call(*arguments, **options)
        self.assertEqual(code, raised.exception.code)
        return str(raised.exception)

    def test_a_seat_has_its_terms_and_goes_back_at_the_end_of_the_block(self):
        with self.client().checkout("suite", count=2) as seat:
            solver = seat.dependencies[0]
            self.assertEqual((Source.NETWORK, 2, None), (seat.source, seat.count, seat.expires_at))
            self.assertEqual(("Müller 世界", datetime.date(2099, 1, 2)), (solver.licensee, solver.end))
            seat.checkin(1)
            self.assertEqual(1, used())
        self.assertEqual((0, False), (used(), seat.is_held))
        self.assertRaisesRegex(ValueError, "closed", lambda: seat.count)
        self.assertEqual(("2", None), (solver.term("count"), solver.term("DATA")))
        self.assertRaisesRegex(ValueError, "no directive", solver.term, "COLOUR")

    def test_several_features_are_refused_or_queued_as_one(self):
        holder = self.client().checkout("solver", count=2)
        client = self.client()
        self.assert_fails(Code.NOT_ENOUGH_LICENSES, client.checkout_all, ["spare", "solver"])
        self.assertEqual(0, used("spare"))
        self.assertTrue(client.checkout_all(["spare", "solver"], queue=True, on_queued=lambda _: holder.close()).is_held)

    def test_a_bad_list_of_features_is_an_exception(self):
        client = self.client()
        self.assert_fails(Code.INVALID_PARAMETER, client.checkout_all, [])
        self.assert_fails(Code.BAD_VERSION, client.checkout_all, ["spare", FeatureRequest("solver", version="9.0")])
        self.assertRaises(ValueError, client.checkout_all, [FeatureRequest("solver", 0)])
        for mistake in ("solver", {"solver": 2}, [("solver", 2)]):
            self.assertRaises(TypeError, client.checkout_all, mistake)

    def test_refusals_and_mistakes_are_exceptions(self):
        client = self.client()
        self.assert_fails(Code.BAD_VERSION, client.checkout, "solver", version="9.0")
        self.assert_fails(Code.BAD_KEY, seatwarden.Client, "junk")
        for mistake in ({"count": 0}, {"count": 2**32 + 1}, {"version": "1.0\0"}, {"queue_timeout": -1}):
            self.assertRaises(ValueError, client.checkout, "solver", **mistake)
        for mistake in ({"version": 2.0}, {"version": b"2.0"}, {"cancel": threading.Event()}):
            self.assertRaises(TypeError, client.checkout, "solver", **mistake)
        client.close()
        self.assertRaisesRegex(ValueError, "closed", client.checkout, "solver")

    def test_a_removal_is_an_event_of_the_very_seat_and_a_handler_that_blocks_does_not_hold_up_the_close(self):
        events = queue.Queue()
        client = self.client(on_event=lambda event: (events.put(event), threading.Event().wait()))
        seat = client.checkout("spare")
        subprocess.run(["remove-this-user"], check=True)
        event = events.get(timeout=60)
        self.assertEqual((seat, EventKind.REMOVED, False, False), (event.seat, event.kind, event.is_held, seat.is_held))
        client.close()

    def test_a_wait_ends_by_a_grant_a_timeout_or_ctrl_c(self):
        first = self.client().checkout("solver", count=2)
        client = self.client()
        self.assert_fails(Code.QUEUE_TIMEOUT, client.checkout, "solver", queue=True, queue_timeout=0.2)
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        with self.assertRaises(KeyboardInterrupt):
            client.checkout("solver", queue=True, on_queued=lambda _: os.kill(os.getpid(), signal.SIGINT))
        self.assertTrue(client.checkout("solver", queue=True, on_queued=lambda _: first.close()).is_held)
        self.assertEqual(1, used())

    def test_a_veto_refuses_by_a_reason_and_by_an_exception(self):
        refusing = self.client(veto=lambda feature: f"not für {feature.name}")
        self.assertIn("not für solver", self.assert_fails(Code.VENDOR_DENY, refusing.checkout, "solver"))
        with self.assertLogs("seatwarden"):
            self.assert_fails(Code.VENDOR_DENY, self.client(veto=lambda _: 1 / 0).checkout, "solver")
        self.assertTrue(self.client(veto=lambda _: None).checkout("solver").is_held)

    def test_a_forked_worker_is_told_why_and_a_spawned_one_gets_a_seat(self):
        seat = self.client().checkout("solver")
        with multiprocessing.get_context("fork").Pool(1) as pool:
            self.assert_fails(Code.FORKED_PROCESS, pool.map, try_in_worker, [1])
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.map(try_in_worker, [1])
        self.assertEqual((1, True), (used(), seat.is_held))

    def test_a_program_that_forgets_to_close_gives_its_seat_back(self):
        subprocess.run([sys.executable, "-c", f"import seatwarden; seatwarden.Client({KEY!r}).checkout('solver')"], check=True)
        self.assertEqual(0, used())
