import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.StringJoiner;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import seatwarden.*;

/** The driver of run.py for Java. */
public final class Driver {
    private final Map<String, LicenseClient> clients = new HashMap<>();
    private final Map<String, Seat> seats = new HashMap<>();
    private final Map<String, BlockingQueue<SeatEvent>> events = new HashMap<>();
    private final Map<String, BlockingQueue<String>> logs = new HashMap<>();
    private StringJoiner answer;

    public static void main(String[] arguments) throws Exception {
        Driver driver = new Driver();
        PrintStream output = new PrintStream(System.out, true, StandardCharsets.UTF_8);
        // System.in asks how much is waiting, which Wine cannot say of a Unix pipe.
        FileInputStream pipe = new FileInputStream(FileDescriptor.in);
        BufferedReader input = new BufferedReader(new InputStreamReader(pipe, StandardCharsets.UTF_8));
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            driver.answer = new StringJoiner("\t");
            try {
                driver.run(line.split("\t"));
            } catch (LicensingException e) {
                driver.say("code", e.code().number(), "reason", e.reason(), "message", e.getMessage());
            }
            Thread.interrupted();
            output.println(driver.answer);
        }
    }

    private void run(String[] words) throws Exception {
        LicenseClient client = clients.get(words[1]);
        Seat seat = seats.get(words[1]);
        switch (words[0]) {
            case "new" -> create(words);
            case "close" -> client.close();
            case "checkout" -> seats.put(words[2], client.checkout(words[3], options(words[4], words[5], words[6])));
            case "all" -> {
                SeatCollection both = client.checkoutAll(List.of(
                    new FeatureRequest(words[3], Integer.parseInt(words[4])),
                    new FeatureRequest(words[6], Integer.parseInt(words[7]))));
                seats.putAll(Map.of(words[2], both.get(0), words[5], both.get(1)));
            }
            case "seat" -> say(
                "name", seat.feature().name(), "licensee", seat.feature().licensee(), "options", seat.feature().term("OPTIONS"),
                "source", seat.source(), "count", seat.count(), "held", seat.isHeld(), "soft", seat.isAboveSoftLimit(),
                "dependencies", seat.dependencies().size(), "place", seat.place(), "seats", seat.totalSeats(),
                "paid", seat.paidUntil(), "uses", seat.trialUsesLeft());
            case "checkin" -> seat.checkin(Integer.parseInt(words[2]));
            case "idle" -> seat.setIdle(words[2].equals("true"));
            case "free" -> seat.close();
            case "event" -> {
                SeatEvent event = events.get(words[1]).take();
                say("kind", event.kind(), "held", event.isHeld(), "message", event.message(),
                    "seat", seats.keySet().stream().filter(name -> seats.get(name) == event.seat()).findFirst());
            }
            case "log" -> say("line", logs.get(words[1]).take());
            case "explain" -> say("source", client.explain(words[2], new CheckoutOptions()).stream()
                .filter(one -> one.code() == ReturnCode.SUCCESS).map(SourceReport::source).findFirst());
            case "features" ->
                say("names", client.listFeatures().stream().map(Feature::name).sorted().collect(Collectors.joining(",")));
            case "hostids" -> say("ids", client.listHostIds());
            case "borrow" -> {
                Instant until = client.borrow(words[2], Integer.parseInt(words[3]));
                say("hours", Math.round(Duration.between(Instant.now(), until).toMinutes() / 60.0));
            }
            case "return" -> client.returnBorrowed(words[2]);
            case "resetclock" -> say("left", client.resetClockCheck());
            case "license" -> {
                LicenseInfo info = client.getLicense(words[2]);
                say("kind", info.kind(), "state", info.state(), "reason", info.reason(), "source", info.source(),
                    "seats", info.seats(), "used", info.seatsInUse(), "uses", info.trialUsesLeft(), "message", info.message(),
                    "licensee", info.licensee(), "paid", info.paidUntil(), "valid", info.validUntil(), "place", info.place(),
                    "name", info.feature().map(Feature::name));
            }
            case "activate" -> client.activate(words[2]);
            case "deactivate" -> client.deactivate();
            case "refresh" -> say("changed", client.refresh());
            case "fetch" -> Files.writeString(Path.of(words[4]), new Activation(words[1], words[2]).hostIds(words[3]).activate());
            case "giveback" -> new Activation(words[1], words[2]).hostIds(words[3]).deactivate();
            case "refreshtext" -> say("text", new Activation().refresh(Files.readString(Path.of(words[1]))));
            case "refreshfile" -> say("changed", new Activation().refreshFile(Path.of(words[1])));
            default -> throw new IllegalArgumentException(words[0]);
        }
    }

    private void create(String[] words) throws Exception {
        events.put(words[1], new LinkedBlockingQueue<>());
        logs.put(words[1], new LinkedBlockingQueue<>());
        ClientOptions options = new ClientOptions(Files.readString(Path.of("acme.pub")))
            .onEvent(events.get(words[1])::add)
            .log(logs.get(words[1])::add);
        for (String pair : List.of(words).subList(2, words.length)) {
            String value = pair.split("=", 2)[1];
            switch (pair.split("=")[0]) {
                case "store" -> options.storeDirectory(Path.of(value));
                case "url" -> options.activationUrl(value);
                case "path" -> options.licensePath(value);
                case "borrow" -> options.allowBorrow();
                case "noenv" -> options.ignoreEnvironment();
                case "trial" -> options.trial(new Trial(value).uses(3).allowVirtualMachine());
                case "custom" -> options.customHostIds(value);
                case "dongle" -> options.dongleReader(() -> List.of(value));
                case "veto" -> options.veto(feature -> feature.name().equals(value) ? "not für " + value : null);
                default -> throw new IllegalArgumentException(pair);
            }
        }
        clients.put(words[1], new LicenseClient(options));
    }

    private CheckoutOptions options(String count, String version, String mode) {
        CheckoutOptions options = new CheckoutOptions().count(Integer.parseInt(count)).version(version);
        options.queue(!mode.equals("now"));
        Thread caller = Thread.currentThread();
        return switch (mode.split(":")[0]) {
            case "timeout" -> options.queueTimeout(Duration.ofMillis(200));
            case "cancel" -> options.onQueued(position -> caller.interrupt());
            case "free" -> options.onQueued(position -> seats.get(mode.substring(5)).close());
            default -> options;
        };
    }

    private void say(Object... pairs) {
        for (int index = 0; index < pairs.length; index += 2) {
            Object value = pairs[index + 1] instanceof Optional<?> some ? some.map(Object::toString).orElse("")
                : pairs[index + 1] instanceof OptionalInt number ? (number.isPresent() ? "" + number.getAsInt() : "")
                : pairs[index + 1];
            answer.add((pairs[index] + "=" + value).replace('\n', ' '));
        }
    }
}
