using Seatwarden.Licensing;

namespace Seatwarden.Protocol.Messages;

internal enum StuckKind : byte
{
    Hold,
    NamedPlace,
    Borrow,
}

/// <summary>An administrator's request to the ledger, which needs a login. A string that was not given is empty.</summary>
internal abstract record AdminRequest : Message
{
    /// <summary>Asks whether a checkout would be granted, and why.</summary>
    public sealed record Why(string Vendor, string Feature, string User, string Host, string Address, int Count) : AdminRequest
    {
        /// <summary>The lowest acceptable version.</summary>
        public FeatureVersion Version { get; init; }
    }

    public sealed record Reserve(Guid Id, string Vendor, string Feature, int Count, int Minutes) : AdminRequest
    {
        public const int MaxMinutes = 525_600;

        /// <summary>The lowest acceptable version.</summary>
        public FeatureVersion Version { get; init; }
    }

    /// <summary>Frees the seats that are held back after a loss of state, or against a wrong clock.</summary>
    public sealed record EndWait : AdminRequest;

    public sealed record Unreserve(Guid Id) : AdminRequest;

    public sealed record Free(StuckKind Kind, string Vendor, string Feature, string User, string Host) : AdminRequest;
}
