using System.Data.Common;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Events;

/// <summary>The service's work in the background: it records the orders that end, and has the webhooks called.</summary>
internal sealed class Announcer : IAsyncDisposable
{
    private static readonly TimeSpan BetweenSweeps = TimeSpan.FromMinutes(1);
    private readonly CancellationTokenSource _stopped = new();
    private readonly Task _running;

    public Announcer(OrderDatabase database) => _running = Task.Run(() => RunAsync(database));

    public async ValueTask DisposeAsync()
    {
        await _stopped.CancelAsync();
        await _running;
        _stopped.Dispose();
    }

    private async Task RunAsync(OrderDatabase database)
    {
        var (sender, sending, swept) = (new WebhookSender(database), Task.CompletedTask, DateTimeOffset.MinValue);
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), database.Time);
        await using var stop = _stopped.Token.Register(timer.Dispose);
        do
        {
            try
            {
                if ((database.Time.GetUtcNow() - swept).Duration() >= BetweenSweeps)
                {
                    swept = database.Time.GetUtcNow();
                    Endings.Announce(database);
                }

                sending = sender.Start(_stopped.Token);
            }
            catch (DbException)
            {
                // The health routes report the database, and nothing is lost by trying later.
            }
        }
        while (await timer.WaitForNextTickAsync());

        await sending;
    }
}
