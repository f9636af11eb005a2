using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.TestClients;

/// <summary>
/// Applications at work. Each prints what it is told: a seat counts from after its grant until before its check-in, so
/// the lines can only understate what is out.
/// </summary>
internal sealed class Churn(VendorKey vendor, string[] servers, CancellationToken stop)
{
    public async Task RunAsync()
    {
        await using var settler = NewClient("settler", 0);
        await using var second = NewClient("second", 2);
        await settler.CheckoutAsync("solver");
        await second.CheckoutAsync("solver");
        await second.BorrowAsync("solver", 48);
        Console.WriteLine("TAKE settler\nTAKE second\nTAKE traveller\nREADY");
        await Task.WhenAll([.. Enumerable.Range(0, 6).Select(TakeAndGiveAsync), BorrowAndReturnAsync()]);
    }

    // Each client knows just one of the three servers to begin with.
    private LicenseClient NewClient(string name, int number)
    {
        var client = new LicenseClient(new LicenseClientOptions(vendor)
        {
            LicensePath = servers[number % 3],
            AllowBorrow = true,
            StoreDirectory = Path.GetFullPath($"store-{name}"),
        });
        client.SeatChanged += (_, change) =>
        {
            if (!change.IsHeld)
            {
                Console.WriteLine($"LOST {name} {change.Message}");
            }
        };
        return client;
    }

    private async Task TakeAndGiveAsync(int number)
    {
        var name = $"churner{number}";
        var random = new Random(number);
        await using var client = NewClient(name, number);
        while (!stop.IsCancellationRequested)
        {
            var options = new CheckoutOptions { Queue = number % 2 == 0, QueueTimeout = TimeSpan.FromSeconds(5) };
            var result = await client.TryCheckoutAsync("solver", options);
            Console.WriteLine(result.Succeeded ? $"TAKE {name} {result.Seat.Place}" : $"REFUSED {name} {(int)result.Error.Code}");
            await Task.Delay(random.Next(20, 200));
            if (result.Succeeded)
            {
                Console.WriteLine($"GIVE {name}");
                await result.Seat.DisposeAsync();
                await Task.Delay(random.Next(200));
            }
        }
    }

    private async Task BorrowAndReturnAsync()
    {
        await using var client = NewClient("borrower", 1);
        while (!stop.IsCancellationRequested)
        {
            try
            {
                await client.BorrowAsync("solver", 1);
                Console.WriteLine("TAKE borrower");
                await Task.Delay(1500);
                Console.WriteLine("GIVE borrower");
                await client.ReturnAsync("solver");
            }
            catch (LicensingException e)
            {
                Console.WriteLine($"REFUSED borrower {(int)e.Code}");
                await Task.Run(() => client.ReturnAsync("solver")).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            await Task.Delay(200);
        }
    }
}
