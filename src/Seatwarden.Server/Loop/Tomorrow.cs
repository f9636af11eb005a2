using Seatwarden.Ledger;
using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Loop;

/// <summary>
/// Builds the next day's catalog and counts on another thread shortly before midnight, so that no checkout waits for them. Only
/// the ledger's thread may call it.
/// </summary>
internal sealed class Tomorrow
{
    private static readonly TimeSpan Lead = TimeSpan.FromSeconds(15);

    private (Catalog From, Task<Recount> Work)? _prepared;

    /// <summary>The work for the next day, once it has begun.</summary>
    public Task<Recount>? Prepared => _prepared?.Work;

    public void PrepareIfNear(Catalog today, SeatLedger ledger, DateTimeOffset now)
    {
        var day = (now + Lead).Day();
        if (day == today.Day)
        {
            _prepared = null;
        }
        else if (_prepared?.From != today)
        {
            Entry[] entries = [.. ledger.State.Entries];
            _prepared = (today, Task.Run(() => new Recount(today.On(day), entries)));
        }
    }

    /// <summary>Returns what was prepared. After a step of the clock or a reload, it does the work now.</summary>
    public Recount Take(Catalog before, DateOnly day)
    {
        var prepared = _prepared;
        _prepared = null;
        return prepared is ({ } from, { IsCompletedSuccessfully: true } work) && from == before && work.Result.Catalog.Day == day
            ? work.Result
            : new(before.On(day), []);
    }
}
