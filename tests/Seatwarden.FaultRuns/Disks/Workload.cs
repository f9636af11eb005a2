using System.Collections.Concurrent;
using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.FaultRuns;

/// <summary>One checkout or borrow as its client saw it. Its name is its project, by which a bill knows it.</summary>
internal sealed record Use(string Name, DateTimeOffset Asked)
{
    public DateTimeOffset? Granted { get; set; }

    public DateTimeOffset? GivenUp { get; set; }
}

/// <summary>
/// Applications at work. A seat counts from after its grant until before its check-in, so they can only understate what is out.
/// </summary>
internal sealed class Workload(RealSite site, string licensePath, int count) : IAsyncDisposable
{
    /// <summary>Those that come and go, of whom one borrows.</summary>
    public const int Workers = 5;

    private readonly CancellationTokenSource _stop = new(TimeSpan.FromMinutes(30));
    private readonly List<LicenseClient> _settled = [];
    private readonly ConcurrentQueue<string> _violations = [];
    private Task _running = Task.CompletedTask;
    private int _out;
    private int _grants;
    private int _refusals;

    public ConcurrentQueue<Use> Uses { get; } = [];

    public int Peak { get; private set; }

    public async Task StartAsync()
    {
        foreach (var name in new[] { "settler", "second", "traveller" })
        {
            await Wait.Until(() => TrySettleAsync(name));
        }

        _running = Task.WhenAll([.. Enumerable.Range(0, Workers - 1).Select(TakeAndGiveAsync), BorrowAndReturnAsync()]);
    }

    public Task UntilGrants(int more, Func<string> context) => Until(() => _grants, more, context);

    /// <summary>Counts only those for another reason than that all seats are taken.</summary>
    public Task UntilRefusals(int more, Func<string> context) => Until(() => _refusals, more, context);

    public void AssertPromisesKept(Func<string> context) =>
        Assert.True(_violations.IsEmpty, string.Join('\n', _violations) + context());

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _running;
        foreach (var use in Uses)
        {
            use.GivenUp ??= DateTimeOffset.UtcNow;
        }

        await Task.WhenAll(_settled.Select(client => client.DisposeAsync().AsTask()));
        _settled.Clear();
    }

    private static Task Until(Func<int> counter, int more, Func<string> context)
    {
        var target = counter() + more;
        return Wait.Until(() => counter() >= target, context);
    }

    private (LicenseClient Client, Use Use) NewClient(string name, string user)
    {
        var options = site.Options(user, "ws1", $"LMX_PROJECT={name}") with
        {
            LicensePath = licensePath,
            ConnectionTimeout = TimeSpan.FromSeconds(5),
        };
        var client = new LicenseClient(options);
        client.SeatChanged += (_, change) =>
        {
            if (change.Kind == SeatEventKind.Lost)
            {
                _violations.Enqueue($"{DateTime.Now:T} {name}: {change.Message}");
            }
        };
        var use = new Use(name, DateTimeOffset.UtcNow);
        Uses.Enqueue(use);
        return (client, use);
    }

    // Many sites that start at once can keep a first answer past the timeout.
    private async Task<bool> TrySettleAsync(string user)
    {
        var (client, use) = NewClient($"{user}-{Uses.Count}", user);
        var failure = await Record.ExceptionAsync(
            () => user == "traveller" ? client.BorrowAsync("solver", 48) : client.CheckoutAsync("solver"));
        if (failure is LicensingException { Code: ReturnCode.NoNetworkHost })
        {
            await client.DisposeAsync();
            return false;
        }

        Assert.Null(failure);
        _settled.Add(client);
        Take(use);
        return true;
    }

    private async Task TakeAndGiveAsync(int worker)
    {
        var random = new Random(worker);
        for (var round = 0; !_stop.IsCancellationRequested; round++)
        {
            var (client, use) = NewClient($"job-{worker}-{round}", $"worker{worker}");
            await using (client)
            {
                var result = await client.TryCheckoutAsync("solver");
                if (result.Succeeded)
                {
                    Take(use);
                    await Task.Delay(random.Next(50, 500));
                    Give(use);
                }
                else
                {
                    NoteRefusal(result.Error.Code);
                }
            }

            await Task.Delay(random.Next(100, 400));
        }
    }

    private async Task BorrowAndReturnAsync()
    {
        for (var round = 0; !_stop.IsCancellationRequested; round++)
        {
            var (client, use) = NewClient($"borrow-{round}", "borrower");
            await using (client)
            {
                if (await Record.ExceptionAsync(() => client.BorrowAsync("solver", 1)) is LicensingException refusal)
                {
                    NoteRefusal(refusal.Code);
                }
                else
                {
                    Take(use);
                    await Task.Delay(700);
                    Give(use);
                }

                // Also after a refusal, which may have been a grant that was not heard.
                await Record.ExceptionAsync(() => client.ReturnAsync("solver"));
            }

            await Task.Delay(500);
        }
    }

    private void NoteRefusal(ReturnCode code)
    {
        if (code != ReturnCode.NotEnoughLicenses)
        {
            Interlocked.Increment(ref _refusals);
        }
    }

    private void Take(Use use)
    {
        lock (_violations)
        {
            use.Granted = DateTimeOffset.UtcNow;
            _grants++;
            Peak = Math.Max(Peak, ++_out);
            if (_out > count)
            {
                _violations.Enqueue($"{DateTime.Now:T} {use.Name} makes {_out} seats of {count}.");
            }
        }
    }

    private void Give(Use use)
    {
        lock (_violations)
        {
            use.GivenUp = DateTimeOffset.UtcNow;
            _out--;
        }
    }
}
