namespace Seatwarden.Client;

/// <summary>A trial. It begins at its first checkout, and ends with whichever of days and uses runs out first.</summary>
/// <param name="Feature">The feature's name.</param>
public sealed record Trial(string Feature)
{
    /// <summary>How many days it lasts.</summary>
    public int? Days { get; init; }

    /// <summary>How many checkouts it allows.</summary>
    public int? Uses { get; init; }

    /// <summary>Lets it run in a virtual machine, where it is easily restarted.</summary>
    public bool AllowVirtualMachine { get; init; }

    /// <summary>Lets it run in a remote desktop.</summary>
    public bool AllowRemoteDesktop { get; init; }

    /// <summary>Whether a clock that was set back stops it.</summary>
    public bool SystemClockCheck { get; init; } = true;
}
