package seatwarden.tests;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertSame;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.logging.Logger;
import org.junit.After;
import org.junit.Rule;
import org.junit.Test;
import org.junit.function.ThrowingRunnable;
import org.junit.rules.TemporaryFolder;
import seatwarden.*;

/** Runs against the site that tests/packages/bindings.sh sets up, with nothing but the jar. */
public class SdkTest {
    @Rule
    public final TemporaryFolder store = new TemporaryFolder();

    private final List<LicenseClient> clients = new ArrayList<>();

    @After
    public void closeClients() {
        clients.forEach(LicenseClient::close);
    }

    @Test
    public void aSeatHasItsTermsAndGoesBackAtTheEndOfTheBlock() throws Exception {
        Seat seat = client(options()).checkout("suite", new CheckoutOptions().count(2));
        Feature solver = seat.dependencies().get(0);
        try (seat) {
            assertEquals(List.of(LicenseSource.NETWORK, 2, true), List.of(seat.source(), seat.count(), seat.isAboveSoftLimit()));
            assertEquals(List.of("Müller 世界", LocalDate.of(2099, 1, 2)), List.of(solver.licensee().get(), solver.end().get()));
            seat.checkin(1);
            assertEquals(1, used());
        }
        assertEquals(0, used());
        assertFalse(seat.isHeld());
        assertThrows(IllegalStateException.class, seat::count);
        assertEquals("2", solver.term("count").get());
        assertThrows(IllegalArgumentException.class, () -> solver.term("COLOUR"));
    }

    @Test
    public void severalFeaturesComeInOrderAndGoBackTogether() throws Exception {
        List<FeatureRequest> both = List.of(new FeatureRequest("spare"), new FeatureRequest("solver", 2));
        try (SeatCollection seats = client(options()).checkoutAll(both)) {
            assertEquals(List.of(1, 2), List.of(seats.get(0).count(), seats.get(1).count()));
            assertFalse(seats.get(0).isAboveSoftLimit());
            assertTrue(seats.get(1).isAboveSoftLimit());
            assertTrue(seats.isHeld());
        }
        assertEquals(0, used());
    }

    @Test(timeout = 90_000)
    public void severalFeaturesAreRefusedOrQueuedAsOne() throws Exception {
        Seat holder = client(options()).checkout("solver", new CheckoutOptions().count(2));
        LicenseClient client = client(options());
        List<FeatureRequest> both = List.of(new FeatureRequest("spare"), new FeatureRequest("solver"));
        assertFails(ReturnCode.NOT_ENOUGH_LICENSES, () -> client.checkoutAll(both));
        assertTrue(client.checkoutAll(both, new CheckoutOptions().queue(true).onQueued(position -> holder.close())).isHeld());
    }

    @Test
    public void aBadListOfFeaturesIsAnException() throws Exception {
        LicenseClient client = client(options());
        assertFails(ReturnCode.INVALID_PARAMETER, () -> client.checkoutAll(List.of()));
        assertFails(ReturnCode.BAD_VERSION, () -> client.checkoutAll(List.of(new FeatureRequest("solver").version("9.0"))));
        assertThrows(IllegalArgumentException.class, () -> new FeatureRequest("solver", 0));
    }

    @Test(timeout = 90_000)
    public void anIdleSeatGoesToAWaiterAndComesBack() throws Exception {
        BlockingQueue<SeatEvent> events = new LinkedBlockingQueue<>();
        Seat seat = client(options().onEvent(events::add)).checkout("solver", new CheckoutOptions().count(2));
        seat.setIdle(true);
        client(options()).checkout("solver", new CheckoutOptions().queue(true)).close();
        assertEquals(SeatEvent.Kind.YIELDED, events.take().kind());
        seat.setIdle(false);
        assertEquals(SeatEvent.Kind.RESTORED, events.take().kind());
        assertTrue(seat.isHeld());
    }

    @Test
    public void refusalsAndMistakesAreExceptions() throws Exception {
        LicenseClient client = client(options());
        String message = assertFails(ReturnCode.NOT_ENOUGH_LICENSES, () -> client.checkout("solver", new CheckoutOptions().count(3)));
        assertTrue(message.startsWith("LMX_NOT_ENOUGH_LICENSES (17)"));
        assertFails(ReturnCode.BAD_VERSION, () -> client.checkout("solver", new CheckoutOptions().version("9.0")));
        assertFails(ReturnCode.BAD_KEY, () -> new LicenseClient("junk"));
        assertThrows(IllegalArgumentException.class, () -> client.checkout("solver\0"));
        client.close();
        assertThrows(IllegalStateException.class, () -> client.checkout("solver"));
    }

    @Test(timeout = 90_000)
    public void aRemovalIsAnEventOfTheVerySeatAndAListenerThatBlocksDoesNotHoldUpTheClose() throws Exception {
        BlockingQueue<SeatEvent> events = new LinkedBlockingQueue<>();
        LicenseClient client = client(options().onEvent(event -> {
            events.add(event);
            new Semaphore(0).acquireUninterruptibly();
        }));
        Seat seat = client.checkout("spare");
        System.gc();
        run("remove-this-user");
        SeatEvent event = events.poll(60, TimeUnit.SECONDS);
        assertSame(seat, event.seat());
        assertEquals(List.of(SeatEvent.Kind.REMOVED, false, false), List.of(event.kind(), event.isHeld(), seat.isHeld()));
        client.close();
    }

    @Test
    public void whatAListenerThrowsIsLogged() throws Exception {
        BlockingQueue<Throwable> logged = new LinkedBlockingQueue<>();
        Logger log = Logger.getLogger("seatwarden");
        log.setFilter(record -> !logged.add(record.getThrown()));
        client(options().onEvent(event -> {
            throw new IllegalStateException("oops");
        })).checkout("spare");
        run("remove-this-user");
        assertEquals("oops", logged.poll(60, TimeUnit.SECONDS).getMessage());
        log.setFilter(null);
    }

    @Test
    public void aWaitEndsByAGrantATimeoutOrAnInterrupt() throws Exception {
        Seat first = client(options()).checkout("solver", new CheckoutOptions().count(2));
        LicenseClient client = client(options());
        Thread thread = Thread.currentThread();
        assertFails(ReturnCode.QUEUE_TIMEOUT, () -> client.checkout("solver", waiting().queueTimeout(Duration.ofMillis(200))));
        assertFails(ReturnCode.CANCELLED, () -> client.checkout("solver", waiting().onQueued(position -> thread.interrupt())));
        assertTrue(Thread.interrupted());
        assertTrue(client.checkout("solver", waiting().onQueued(position -> first.close())).isHeld());
        assertEquals(1, used());
    }

    @Test
    public void aVetoRefusesByAReasonAndByAnException() throws Exception {
        LicenseClient refusing = client(options().veto(feature -> "not für " + feature.name()));
        LicenseClient failing = client(options().veto(feature -> feature.term("DATA").get()));
        assertTrue(assertFails(ReturnCode.VENDOR_DENY, () -> refusing.checkout("solver")).contains("not für solver"));
        assertFails(ReturnCode.VENDOR_DENY, () -> failing.checkout("solver"));
        assertTrue(client(options().veto(feature -> null)).checkout("solver").isHeld());
    }

    @Test
    public void theApplicationSuppliesHostIds() throws Exception {
        assertFails(ReturnCode.DONGLE_ERROR, () -> client(options()).checkout("locked"));
        assertTrue(client(options().customHostIds("a", "b").dongleReader(() -> List.of("77"))).checkout("locked").isHeld());
    }

    @Test
    public void borrowingAndTrials() throws Exception {
        Trial demo = new Trial("demo").uses(3).allowVirtualMachine();
        LicenseClient client = client(options().allowBorrow().trial(new Trial("unused").days(1)).trial(demo));
        assertEquals(120, Duration.between(Instant.now(), client.borrow("solver", 2)).toMinutes(), 2);
        List<SourceReport> reports = client.explain("solver", new CheckoutOptions());
        assertEquals(LicenseSource.BORROW, reports.stream().filter(each -> each.code() == ReturnCode.SUCCESS).findFirst().get().source());
        client.returnBorrowed("solver");
        assertEquals(List.of(0, 2, 3), List.of(used(), client.checkout("demo").trialUsesLeft().getAsInt(), client.resetClockCheck()));
    }

    @Test
    public void activation() throws Exception {
        Activation order = new Activation(System.getenv("SHOP_URL"), run("sell").trim());
        String text = order.hostIds("DONGLE_HASPHL=1").activate();
        assertEquals(LicenseSource.EMBEDDED, client(options().embeddedLicense(text).dongleReader(() -> List.of("1"))).checkout("viewer").source());
        assertFails(ReturnCode.LICSERVICE_ERROR, order.hostIds("DONGLE_HASPHL=2")::deactivate);
    }

    @Test
    public void textGoesInAsUtf8WhateverTheDefault() throws Exception {
        String message = assertFails(ReturnCode.FEATURE_NOT_FOUND, () -> client(options().licensePath("/nö/世界.lic")).checkout("unknown"));
        assertTrue(message, message.contains("/nö/世界.lic"));
    }

    private static CheckoutOptions waiting() {
        return new CheckoutOptions().queue(true);
    }

    private static String assertFails(ReturnCode code, ThrowingRunnable call) {
        LicensingException e = assertThrows(LicensingException.class, call);
        assertEquals(e.getMessage(), code, e.code());
        return e.getMessage();
    }

    private static int used() throws Exception {
        String status = run("lmxendutil", "-licstat", "-host", System.getenv("LMX_LICENSE_PATH"));
        return Integer.parseInt(status.replaceAll("(?s).*Feature: solver .*?(\\d+) of .*", "$1"));
    }

    private static String run(String... command) throws Exception {
        Process process = new ProcessBuilder(command).start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        assertEquals(output, 0, process.waitFor());
        return output;
    }

    private ClientOptions options() throws Exception {
        return new ClientOptions(Files.readString(Paths.get("keys/acme.pub"))).storeDirectory(store.getRoot().toPath());
    }

    private LicenseClient client(ClientOptions options) throws LicensingException {
        LicenseClient client = new LicenseClient(options);
        clients.add(client);
        return client;
    }
}
