using System.Data.Common;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Events;

/// <summary>
/// Delivers the stored events, each at least once. A delivery is claimed for a minute before it is sent, so that several
/// instances do not all send it, and another sends it if this one dies.
/// </summary>
internal sealed class WebhookSender(OrderDatabase database)
{
    private static readonly TimeSpan Claim = TimeSpan.FromMinutes(1);

    /// <summary>The seconds between tries, which add up to five days.</summary>
    private static readonly int[] Pauses = [5, 30, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400, 86_400, 86_400];

    private readonly Dictionary<long, Task> _running = [];

    /// <summary>Starts on all that is due. Each target has a task of its own, so a slow one delays no other.</summary>
    /// <returns>Ends when all of them have.</returns>
    public Task Start(CancellationToken stopped)
    {
        foreach (var (number, url, secret) in new Webhooks(database).Targets())
        {
            if (_running.GetValueOrDefault(number) is not { IsCompleted: false })
            {
                var key = Convert.FromBase64String(secret[Webhooks.SecretPrefix.Length..]);
                _running[number] = Task.Run(() => SendDueAsync(number, new(url), key, stopped), CancellationToken.None);
            }
        }

        return Task.WhenAll(_running.Values);
    }

    private async Task SendDueAsync(long webhook, Uri url, byte[] key, CancellationToken stopped)
    {
        try
        {
            while (!stopped.IsCancellationRequested && TryClaim(webhook) is var (number, tries))
            {
                var body = OrderJson.Serialize(EventMessage.Numbered(database, number));
                var failure = await Webhook.TrySendAsync(url, key, $"{url} {number}", body, database.Time.GetUtcNow())
                    .WaitAsync(stopped);
                var due = failure is null || tries >= Pauses.Length ? null : In(TimeSpan.FromSeconds(Pauses[tries]));
                database.Execute(
                    """
                    UPDATE deliveries SET tries = tries + 1, tried = @Now, due = @due, failure = @failure
                    WHERE webhook = @webhook AND event = @number
                    """,
                    new { webhook, number, database.Now, due, failure });
            }
        }
        catch (Exception e) when (e is DbException or OperationCanceledException)
        {
            // The claim runs out, and the delivery is tried again.
        }
    }

    private (long Event, int Tries)? TryClaim(long webhook)
    {
        // Look first without the writers' lock, since mostly there is nothing.
        return Next() is null ? null : database.InTransaction(() =>
        {
            var next = Next();
            const string Update = "UPDATE deliveries SET due = @due WHERE webhook = @webhook AND event = @number";
            database.Execute(Update, new { webhook, number = next?.Event ?? 0, due = In(Claim) });
            return next;
        });

        (long Event, int Tries)? Next() => database.Query<(long, int)>(
            "SELECT event, tries FROM deliveries WHERE webhook = @webhook AND due <= @Now ORDER BY due, event LIMIT 1",
            new { webhook, database.Now }) is [var first] ? first : null;
    }

    private string In(TimeSpan wait) => (database.Time.GetUtcNow() + wait).ToSecond();
}
