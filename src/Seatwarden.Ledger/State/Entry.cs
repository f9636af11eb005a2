using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.State;

/// <summary>
/// Identifies an entry by a session's secret token and the client's request number, so that a repeated request finds the same
/// entry.
/// </summary>
internal readonly record struct EntryId(Guid Session, long Number)
{
    public bool IsReservation => Number == long.MinValue;

    /// <summary>Returns a reservation's id. No client can use its number.</summary>
    public static EntryId OfReservation(Guid reservation) => new(reservation, long.MinValue);

    /// <summary>Returns the id of a session's first hold for tidying up. No other entry has a number in that range.</summary>
    public static EntryId FirstForTidyingUp(Guid session) => new(session, int.MinValue * (long)int.MaxValue);

    /// <summary>
    /// Returns a borrow's id without the second half of its token. The result still tells borrows apart, but cannot be used to
    /// return one, so it may be written to a file that leaves the site.
    /// </summary>
    public EntryId Shortened() => this with { Session = new([.. Session.ToByteArray().AsSpan(0, 8), .. new byte[8]]) };
}

/// <summary>Ties together the waiters of one request for several features, which are served all at once or not at all.</summary>
/// <param name="First">The first of those waiters.</param>
/// <param name="Size">How many they are.</param>
internal sealed record Bundle(EntryId First, int Size);

internal enum EntryKind : byte
{
    /// <summary>Seats in use by a running client.</summary>
    Seat,
    /// <summary>Seats on loan until a time.</summary>
    Borrow,
    /// <summary>Seats that stay taken for a while after their check-in.</summary>
    Hold,
    /// <summary>A request that waits in the queue.</summary>
    Waiting,
    /// <summary>Remembers a removal, for a client that was away when it happened.</summary>
    Removed,
    /// <summary>Keeps a USERBASED or HOSTBASED place for a name that is not using it.</summary>
    IdlePlace,
    /// <summary>Seats set aside until a time, for the jobs that show its token.</summary>
    Reservation,
    /// <summary>Remembers for a year that a borrow was written off.</summary>
    WrittenOff,
    /// <summary>Remembers that a borrow was returned, for as long as a copy of its ticket would work.</summary>
    Returned,
    /// <summary>Seats kept for holders whose entries the ledger may have lost. Only a returning holder gets them.</summary>
    HeldBack,
    /// <summary>A seat from before a loss of commits. It is not counted unless its holder comes back.</summary>
    Unconfirmed,
}

/// <summary>The user and machine that a request comes from, as rules and sharing see them.</summary>
internal sealed record Requester(string User, string Host, IPAddress Address, string Project, DateTimeOffset LoginTime)
{
    /// <summary>A client of which nothing is known. Only a rule for everyone matches it.</summary>
    public static Requester Unknown { get; } = new("", "", IPAddress.IPv6None, "", default);

    /// <summary>An id that tells apart machines with the same host name. Empty if the client has none.</summary>
    public string Machine { get; init; } = "";

    /// <summary>The name with its domain, if <see cref="Host"/> has none and the client knows it.</summary>
    public string FullHost { get; init; } = "";

    /// <summary>
    /// Whether the client keeps working briefly after its lease ends. It is stored, since a restarted server must allow for that
    /// time too.
    /// </summary>
    public bool TidiesUp { get; init; }

    /// <summary>
    /// The ids of the lmxruns that the client runs under, outermost first, and then its own, with slashes between them. Empty if
    /// the client has nothing to do with lmxrun.
    /// </summary>
    public string JobPath { get; init; } = "";

    public string LongestHost => FullHost.Length > 0 ? FullHost : Host;

    /// <summary>Whether an administrator who types that name means this client's host.</summary>
    public bool IsOn(string host)
    {
        var areBothFull = DomainNames.HasDomain(host) && DomainNames.HasDomain(LongestHost);
        var isAddress = IPAddress.TryParse(host, out _);
        return UserText.IsNamed(LongestHost, host)
            || (!areBothFull && !isAddress && UserText.IsNamed(DomainNames.Short(Host), DomainNames.Short(host)));
    }

    public override string ToString() => $"{User}@{Host} [{Address}]";
}

/// <summary>The feature that a request asks for, and what a license must offer to serve it.</summary>
/// <param name="FeatureKey">See <see cref="FeatureKeys.Of"/>.</param>
/// <param name="Version">The lowest version that will do.</param>
/// <param name="ShareCustom">The string that SHARE = CUSTOM compares.</param>
/// <param name="Excluded">UNIQUEIDs that the client cannot use, as when they are locked to other machines.</param>
internal sealed record WantedFeature(string FeatureKey, FeatureVersion Version, string ShareCustom, string[] Excluded)
{
    /// <summary>The scheduler's reservation that the seats are drawn from and go back to, if any.</summary>
    public Guid? Reservation { get; init; }

    /// <summary>Whether the client is a job for which seats of any feature are set aside. They stay so while it waits.</summary>
    public bool IsForReservedJob { get; init; }
}

/// <summary>The seats that an entry takes from one pool. It records the decision, so that later rules do not change it.</summary>
/// <param name="FeatureKey">The feature that the pool belongs to.</param>
/// <param name="Pool">The pool's key.</param>
/// <param name="UniqueId">The license that it was granted under.</param>
/// <param name="PerUnit">Seats for each unit of the entry's count; more than 1 behind a token.</param>
/// <param name="SharingGroup">The clients that it shares seats with, if any.</param>
/// <param name="NamedPlace">The named place that it uses, if any.</param>
/// <param name="AboveSoftLimit">Whether it took the pool above its SOFTLIMIT.</param>
internal sealed record Claim(
    string FeatureKey,
    string Pool,
    string UniqueId,
    int PerUnit,
    string? SharingGroup,
    string? NamedPlace,
    bool AboveSoftLimit);

/// <summary>One record of the ledger, such as a seat, a borrow or a waiter. The whole state is a set of entries.</summary>
internal sealed record Entry(
    EntryId Id,
    EntryKind Kind,
    Requester Who,
    WantedFeature Wanted,
    int Count,
    Claim[] Claims,
    DateTimeOffset Since)
{
    /// <summary>Rises with every new entry.</summary>
    public long Order { get; init; }

    /// <summary>When a waiter joined the queue, in ticks. No earlier waiter's is later, whatever the clock did.</summary>
    public long Arrival { get; init; }

    /// <summary>A waiter's priority, as the time that it is taken to have waited before its arrival.</summary>
    public TimeSpan HeadStart { get; init; }

    /// <summary>Orders the queue: the lowest is served first.</summary>
    public (long Time, long Order) Rank => (Arrival - HeadStart.Ticks, Order);

    /// <summary>When the entry expires. Of the waiters, only a scheduler's reservation has such a time.</summary>
    public DateTimeOffset Until { get; init; }

    /// <summary>Whether the entry is kept from expiring at <see cref="Until"/>, because the wall clock may be wrong.</summary>
    public bool IsFrozen { get; init; }

    /// <summary>How long the client had been queueing or retrying before <see cref="Since"/>.</summary>
    public TimeSpan Waited { get; init; }

    /// <summary>
    /// Whether the grant ended a hold or an idle named place, or joined a named place in use. Giving it back unused must then not
    /// free that early.
    /// </summary>
    public bool TookOver { get; init; }

    /// <summary>Set on a waiter that is served only together with others.</summary>
    public Bundle? Bundle { get; init; }

    /// <summary>The day of <see cref="Since"/>, by which a request is judged.</summary>
    public DateOnly Day => Since.Day();

    /// <summary>The last day that a borrow touches.</summary>
    public DateOnly LastDay => Until.AddTicks(-1).Day();

    public bool NeedsSession => Kind == EntryKind.Seat || (Kind == EntryKind.Waiting && !Id.IsReservation);

    /// <summary>
    /// Whether this is a hold whose job may still be running, so that not even its own user can take the seats again.
    /// </summary>
    public bool IsForTidyingUp =>
        Kind == EntryKind.Hold && Id.Number <= EntryId.FirstForTidyingUp(Id.Session).Number + int.MaxValue;

    /// <summary>Whether this is a borrow that was recovered from a usage file which has no names.</summary>
    public bool IsNamelessBorrow => Kind == EntryKind.Borrow && Who.Address.Equals(Requester.Unknown.Address);

    /// <summary>Whether this is a borrow, or the record of how one ended.</summary>
    public bool IsAboutBorrow => Kind is EntryKind.Borrow or EntryKind.Returned or EntryKind.WrittenOff;

    /// <summary>
    /// Whether the seats belong to a scheduler's reservation, and so to no RESERVE rule, named place or sharing group.
    /// </summary>
    public bool IsOfReservation => Id.IsReservation || Wanted.Reservation is not null;

    /// <summary>Whether the entry keeps seats that no running client can give back.</summary>
    public bool CanBeStuck => Kind is EntryKind.Hold or EntryKind.IdlePlace or EntryKind.Borrow;
}
