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

/** What only Java's package must get right. It runs against the site that tests/packages/bindings.sh sets up. */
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
