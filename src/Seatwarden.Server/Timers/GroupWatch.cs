using Seatwarden.Server.Administration;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Timers;

/// <summary>Follows the operating system's groups, so that nobody need reload when a user joins or leaves one.</summary>
internal sealed class GroupWatch(LedgerLoop loop, Reloader reloader, RefusalLog refusals)
{
    public static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    public async Task LookAsync()
    {
        if (loop.Setup.Members.ByGroup.Count > 0)
        {
            var entries = await loop.BetweenTurnsAsync(() => loop.Ledger.State.Entries.ToArray());
            var refused = refusals.Read().Latest.Select(refusal => refusal.User);
            await reloader.RefreshGroupsAsync(entries.Select(entry => entry.Who.User).Union(refused));
        }
    }
}
