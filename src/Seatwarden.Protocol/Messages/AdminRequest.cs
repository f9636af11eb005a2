using Seatwarden.Licensing;

namespace Seatwarden.Protocol.Messages;

internal enum StuckKind : byte
{
    Hold,
    NamedPlace,
    Borrow,
}

/// <summary>One feature of a reservation. <paramref name="Id"/> is the hash of its token.</summary>
internal sealed record ReservedSeats(Guid Id, string Feature, int Count);

/// <summary>A request that needs a login. A string that was not given is empty.</summary>
internal abstract record AdminRequest : Message
{
    /// <summary>Asks whether a checkout would be granted, and why.</summary>
    public sealed record Why(string Vendor, string Feature, string User, string Host, string Address, int Count) : AdminRequest
    {
        /// <summary>The lowest acceptable version.</summary>
        public FeatureVersion Version { get; init; }

        public string Project { get; init; } = "";
    }

    /// <summary>
    /// Sets seats aside, for all the parts or none. While it waits in the queue the answer is <see cref="Message.Queued"/>, and
    /// the request must be repeated to keep its position.
    /// </summary>
    public sealed record Reserve(string Vendor, ReservedSeats[] Parts, int Minutes) : AdminRequest
    {
        public const int MaxMinutes = 525_600;

        /// <summary>The lowest acceptable version.</summary>
        public FeatureVersion Version { get; init; }

        /// <summary>
        /// Whether to queue, and for how many seconds at most the server may put off its answer; null for no queue.
        /// </summary>
        public int? WaitSeconds { get; init; }
    }

    /// <summary>Makes reservations last so many minutes from now on. Those that the server does not know are skipped.</summary>
    public sealed record Prolong(Guid[] Ids, int Minutes) : AdminRequest
    {
        /// <summary>Keeps the request within the size limit of a frame.</summary>
        public const int MaxIds = 3000;
    }

    /// <summary>Frees the seats that are held back after a loss of state, or against a wrong clock.</summary>
    public sealed record EndWait : AdminRequest;

    public sealed record Unreserve(Guid Id) : AdminRequest
    {
        /// <summary>The note in the answer of a server that has no such reservation.</summary>
        public const string IsUnknown = "Nothing is set aside under that token. It may have lapsed.";
    }

    public sealed record Free(StuckKind Kind, string Vendor, string Feature, string User, string Host) : AdminRequest;

    /// <summary>The caller makes the token and sends its hash, so that a repeat gives the same account.</summary>
    public sealed record AddAccount(string Name, AccountRole Grants, string TokenHash) : AdminRequest;

    public sealed record RemoveAccount(string Name) : AdminRequest;

    /// <summary>Adds licenses by their text. Only the dashboard asks for this, so it has no form on the wire.</summary>
    public sealed record AddLicense(string Text) : AdminRequest;

    /// <summary>A question whose answer is JSON, which is sent like the status.</summary>
    public abstract record Query : AdminRequest;

    public sealed record GetAccounts : Query;

    public sealed record GetAudit(DateOnly? From, DateOnly? To) : Query
    {
        /// <summary>Only entries that contain this text.</summary>
        public string Search { get; init; } = "";

        /// <summary>Only so many of the latest entries.</summary>
        public int Limit { get; init; } = int.MaxValue;
    }

    /// <summary>Asks for a chargeback by "user", "group" or "project".</summary>
    public sealed record GetCharges(string By, string Vendor, string Feature, DateOnly? From, DateOnly? To) : Query;
}
