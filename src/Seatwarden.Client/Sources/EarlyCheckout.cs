using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;

namespace Seatwarden.Client.Sources;

/// <summary>A checkout that is on its way to the first server of the path before that has answered.</summary>
internal sealed class EarlyCheckout : IAsyncDisposable
{
    private readonly ServerSession _session;
    private readonly CancellationTokenSource _withdrawal;
    private Task<Seat?>? _unclaimed;

    public EarlyCheckout(ServerSession session, Search search, Func<Search, Task<Seat?>> ask)
    {
        _session = session;
        _withdrawal = CancellationTokenSource.CreateLinkedTokenSource(search.Cancellation);
        _unclaimed = ask(search.Branch(search.Options.OnQueued, _withdrawal.Token));
    }

    /// <summary>Hands it over if it is for that session, and otherwise withdraws it, so that only one server is asked.</summary>
    public async ValueTask<Task<Seat?>?> ClaimAsync(ServerSession session)
    {
        if (session == _session)
        {
            return Interlocked.Exchange(ref _unclaimed, null);
        }

        await WithdrawAsync().ConfigureAwait(false);
        return null;
    }

    public async ValueTask DisposeAsync()
    {
        await WithdrawAsync().ConfigureAwait(false);
        _withdrawal.Dispose();
    }

    private async Task WithdrawAsync()
    {
        if (Interlocked.Exchange(ref _unclaimed, null) is { } asking)
        {
            await _withdrawal.CancelAsync().ConfigureAwait(false);
            await FirstGrant.GiveBackAsync(asking).ConfigureAwait(false);
        }
    }
}
