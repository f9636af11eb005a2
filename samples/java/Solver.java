import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Paths;
import seatwarden.CheckoutOptions;
import seatwarden.ClientOptions;
import seatwarden.LicenseClient;
import seatwarden.LicensingException;
import seatwarden.Seat;
import seatwarden.SeatEvent;

/** Holds a seat of "solver" until its input ends. Usage: Solver VENDOR.pub */
public final class Solver {
    public static void main(String[] args) throws IOException {
        if (args.length != 1) {
            System.err.println("Usage: Solver VENDOR.pub");
            System.exit(2);
        }

        try {
            // A real application embeds this text.
            solve(new String(Files.readAllBytes(Paths.get(args[0])), StandardCharsets.UTF_8));
        } catch (LicensingException e) {
            System.err.println(e.getMessage());
            System.exit(1);
        }
    }

    private static void solve(String vendorKey) throws IOException, LicensingException {
        try (LicenseClient client = new LicenseClient(new ClientOptions(vendorKey).onEvent(Solver::onEvent));
             Seat seat = client.checkout("solver", new CheckoutOptions().version("1.0"))) {
            System.out.println("Solving for " + seat.feature().licensee().orElse("you") + ".");
            waitForEndOfInput();
        }
    }

    private static void onEvent(SeatEvent event) {
        System.out.println((event.isHeld() ? "Note: " : "Save your work: ") + event.message());
    }

    private static void waitForEndOfInput() throws IOException {
        while (System.in.read() >= 0) {
            // What is typed does not matter.
        }
    }
}
