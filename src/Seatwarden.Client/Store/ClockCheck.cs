using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Store;

/// <summary>
/// Detects a wall clock that was set back. It compares UTC instants, so summer time and travel do not affect it.
/// </summary>
internal sealed class ClockCheck(ClientStore store, TimeProvider time)
{
    public static readonly TimeSpan Tolerance = TimeSpan.FromHours(24);

    private const int Resets = 3;
    private static readonly TimeSpan WriteInterval = TimeSpan.FromMinutes(10);

    /// <summary>
    /// Returns an error if the clock is more than a day behind the latest time seen. A damaged or read-only store is no error,
    /// since it must not block a valid license.
    /// </summary>
    public LicenseError? Check(bool dryRun, DateTimeOffset alsoSeen = default)
    {
        var now = time.GetUtcNow();
        var seen = store.ReadOrEmpty().LatestSeen;
        var latest = seen > alsoSeen ? seen : alsoSeen;
        if (latest - now > Tolerance)
        {
            return new(
                ReturnCode.BadSystemclock,
                $"The clock says {now.ToMinute()} UTC, but it has been {latest.ToUniversalTime().ToMinute()} UTC. "
                + "Set the clock right. If it was wrong then and is right now, reset the clock check.");
        }

        if (!dryRun && now - seen > WriteInterval)
        {
            store.TryChange(content => content.See(now));
        }

        return null;
    }

    /// <returns>How many resets are left. None is spent while the check passes.</returns>
    public int Reset() => store.Change(dryRun: false, content =>
    {
        var now = time.GetUtcNow();
        if (content.LatestSeen - now > Tolerance)
        {
            if (content.ClockResets >= Resets)
            {
                throw new LicensingException(
                    ReturnCode.ResetSystemclockExceeded,
                    $"The clock check has been reset {Resets} times already. Ask the vendor.");
            }

            content.ClockResets++;
            content.LatestSeen = now;
            // Trials and grace periods that began under the wrong clock would otherwise last until that future date.
            content.Trials.FindAll(trial => trial.Started > now).ForEach(trial => trial.Started = now);
            content.Graces.FindAll(grace => grace.Until > now).ForEach(grace => grace.Until = now);
        }

        return Resets - content.ClockResets;
    });
}
