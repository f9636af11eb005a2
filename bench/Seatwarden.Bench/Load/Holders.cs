using System.Collections.Concurrent;
using Seatwarden.Client;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>Real SDK clients in this process, each with a connection and a seat.</summary>
internal sealed class Holders(RealSite site) : IAsyncDisposable
{
    private readonly ConcurrentBag<LicenseClient> _clients = [];
    private readonly int[] _events = new int[Enum.GetValues<SeatEventKind>().Length];

    public int Seen(SeatEventKind kind) => Volatile.Read(ref _events[(int)kind]);

    public Task GrowToAsync(int count)
    {
        var options = site.Options();
        var sixteen = new ParallelOptions { MaxDegreeOfParallelism = 16 };
        return Parallel.ForAsync(_clients.Count, count, sixteen, async (number, cancellation) =>
        {
            var client = new LicenseClient(options with { Machine = TestMachine.Of($"user{number}", $"ws{number}") });
            _clients.Add(client);
            client.SeatChanged += (_, change) => Interlocked.Increment(ref _events[(int)change.Kind]);
            await client.CheckoutAsync("solver", cancellationToken: cancellation);
        });
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(_clients.Select(client => client.DisposeAsync().AsTask()));
}
