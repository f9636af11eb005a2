namespace Seatwarden.Licensing;

/// <summary>Why an activation, a refresh or a deactivation failed. All of these have the code 38.</summary>
public enum FailureReason
{
    /// <summary>The failure has nothing to do with the vendor's service.</summary>
    None,
    /// <summary>The vendor knows no such key. It was probably mistyped.</summary>
    UnknownKey,
    /// <summary>All of the order's activations are in use, or all of its deactivations are spent.</summary>
    UsedUp,
    /// <summary>The order's last day has passed.</summary>
    Ended,
    /// <summary>The vendor has disabled the order.</summary>
    Disabled,
    /// <summary>The license could not run on this kind of machine, so no activation was spent.</summary>
    WrongMachine,
    /// <summary>The service gave no answer, because of the network, a proxy, a certificate or a fault of its own.</summary>
    Unreachable,
    /// <summary>This machine does not have an activation of the order, or no longer has.</summary>
    NotActivated,
    /// <summary>The order does not allow what was asked, such as a deactivation.</summary>
    NotAllowed,
    /// <summary>Something else, which the message explains.</summary>
    Other,
}
