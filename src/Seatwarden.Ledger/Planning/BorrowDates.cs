using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Planning;

/// <summary>
/// Checks that licenses carry a borrow to its end. On each day that a license or an UPGRADE ends before then, the seats that
/// remain or are renewed must be enough for every borrow that is still out.
/// </summary>
/// <param name="feature">The feature.</param>
/// <param name="pool">The pool that lends.</param>
/// <param name="counts">The feature's counts, with the borrow's claim added.</param>
/// <param name="borrow">The request.</param>
internal sealed class BorrowDates(ServedFeature feature, Pool pool, FeatureCounts counts, Entry borrow)
{
    /// <summary>The client checks these in the license that lends, and never sees the renewal's.</summary>
    private static readonly string[] TermsOfTheMachine = ["CLIENT_HOSTID", "PLATFORMS", "TIME_ZONES"];

    public Refusal? Check(long seats) => ExclusiveChoice.ChangeDays(feature.Licenses)
        .Where(day => day > borrow.Day && day <= borrow.LastDay)
        .Select(day => day > pool.License.End ? CheckRenewal(day, seats) : CheckUpgrades(day, seats))
        .FirstOrDefault(refusal => refusal is not null);

    private static Refusal TooLong(string message) => new(RefusalKind.BorrowTerms, ReturnCode.BorrowTooLong, message);

    private Refusal? CheckUpgrades(DateOnly day, long seats) => pool.Upgrades.Any(upgrade => upgrade.End == day.AddDays(-1))
        ? CheckRoom($"An UPGRADE of {feature.Name}", day, lenders: [pool], carriers: [pool], seats)
        : null;

    private Refusal? CheckRenewal(DateOnly day, long seats)
    {
        var license = $"The license for {feature.Name}";
        var renewals = Array.FindAll(feature.PoolsOn(day), other => IsNew(other) && CanCarry(other.License));
        if (renewals.Length == 0)
        {
            return TooLong($"{license} ends on {day.AddDays(-1).Iso()}, before the borrow would.");
        }

        var lenders = feature.Pools.Where(other => !other.IsLive(day) || renewals.Any(renewal => renewal.Key == other.Key));
        return pool.IsToken ? null : CheckRoom(license, day, lenders, renewals, seats);
    }

    private Refusal? CheckRoom(string what, DateOnly day, IEnumerable<Pool> lenders, Pool[] carriers, long seats)
    {
        var midnight = new DateTimeOffset(day, TimeOnly.MinValue, borrow.Until.Offset);
        var stillOut = lenders.Sum(lender => counts.Pool(lender.Key).BorrowedBeyond(midnight));
        var room = carriers.Sum(carrier => (long)carrier.Capacity(day));
        return stillOut <= room ? null : TooLong(
            $"{what} ends on {day.AddDays(-1).Iso()}, before the borrow would. "
            + $"{room} seat(s) last longer, and {stillOut - seats} of those are on loan. "
            + "Borrow fewer seats, or for fewer hours.");
    }

    // Another pool that is in force today renews nothing: its seats have holders of their own.
    private bool IsNew(Pool later) =>
        later.Key == pool.Key || !feature.Pools.Any(present => present.Key == later.Key && present.IsLive(borrow.Day));

    private bool CanCarry(Feature renewal) =>
        renewal.BorrowHours is not null
        && renewal.Version.Covers(pool.License.Version)
        && renewal.TokenDependencies.SequenceEqual(pool.License.TokenDependencies)
        && TermsOfTheMachine.All(term => renewal.Terms[term] is not { } value || value == pool.License.Terms[term]);
}
