namespace Seatwarden.Server.Recovery;

/// <summary>How far a server trusts its state. The status shows these names.</summary>
internal enum RecoveryState
{
    /// <summary>The ledger has all that is out.</summary>
    Current,

    /// <summary>The state may be old, and holders get a few seconds to come back and show that.</summary>
    Listening,

    /// <summary>
    /// Commits are lost. The seats that may be out are kept until their holders are back, or their leases over.
    /// </summary>
    Reclaiming,

    /// <summary>The state is gone. Holders are taken back, and nothing new is granted until the administrator acts.</summary>
    Missing,
}
