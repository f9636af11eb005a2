import seatwarden.LicenseClient;
import seatwarden.Seat;

/** As seats.c. */
public final class Seats {
    public static void main(String[] arguments) throws Exception {
        long start = System.nanoTime();
        try (LicenseClient client = new LicenseClient(System.getenv("VENDOR_KEY"))) {
            Seat seat = client.checkout("solver");
            System.out.println((System.nanoTime() - start) / 1e6);
            int cycles = Integer.parseInt(arguments[0]);
            for (int cycle = -cycles; cycle < cycles; cycle++) {
                start = cycle == 0 ? System.nanoTime() : start;
                seat.close();
                seat = client.checkout("solver");
            }
            System.out.println((System.nanoTime() - start) / 1e6 / cycles);
        }
    }
}
