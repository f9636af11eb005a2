using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.TestClients;

/// <summary>
/// Applications that outlive their leases. Whenever one gains a seat, they print how many believe that they hold one.
/// </summary>
internal sealed class Believers(VendorKey vendor, CancellationToken stop)
{
    private readonly List<Seat> _seats = [];

    /// <summary>On each path, one application that keeps its seat and two that come and go.</summary>
    public async Task RunAsync(string[] paths)
    {
        var settlers = Array.ConvertAll(paths, NewClient);
        foreach (var settler in settlers)
        {
            Add(await settler.CheckoutAsync("solver"), "settler");
        }

        Console.WriteLine("READY");
        await Task.WhenAll(paths.Concat(paths).Select(ComeAndGoAsync));
        foreach (var settler in settlers)
        {
            settler.Dispose();
        }
    }

    private LicenseClient NewClient(string path)
    {
        var client = new LicenseClient(new LicenseClientOptions(vendor) { LicensePath = path });
        client.SeatChanged += (_, change) => Report($"{change.Kind} {path}");
        return client;
    }

    private async Task ComeAndGoAsync(string path, int number)
    {
        var random = new Random(number);
        while (!stop.IsCancellationRequested)
        {
            // A new one each time, which knows no other member of a group and so goes by its path.
            await using var client = NewClient(path);
            var result = await client.TryCheckoutAsync("solver", new() { QueueTimeout = TimeSpan.FromSeconds(2), Queue = true });
            if (result.Succeeded)
            {
                Add(result.Seat, path);
            }

            await Task.Delay(random.Next(50, 500));
        }
    }

    private void Add(Seat seat, string who)
    {
        lock (_seats)
        {
            _seats.RemoveAll(known => known.Count == 0);
            _seats.Add(seat);
            Report($"Granted {who}");
        }
    }

    private void Report(string news)
    {
        lock (_seats)
        {
            // Asked twice, so that all that count were held at one moment.
            var believing = _seats.FindAll(seat => seat.IsHeld).Count(seat => seat.IsHeld);
            Console.WriteLine($"{news} believing {believing}");
        }
    }
}
