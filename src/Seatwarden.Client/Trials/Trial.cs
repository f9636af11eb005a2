namespace Seatwarden.Client;

/// <summary>A trial. It begins at its first checkout, and ends with whichever of days and uses runs out first.</summary>
/// <param name="Feature">The feature's name.</param>
public sealed record Trial(string Feature)
{
    /// <summary>How many days it lasts.</summary>
    public int? Days { get; init; }

    /// <summary>How many checkouts it allows.</summary>
    public int? Uses { get; init; }

    /// <summary>Allows the trial in a virtual machine, where a snapshot makes it easy to start over.</summary>
    public bool AllowVirtualMachine { get; init; }

    /// <summary>Allows the trial in a remote desktop session.</summary>
    public bool AllowRemoteDesktop { get; init; }

    /// <summary>Whether the trial is refused if the clock has been set back.</summary>
    public bool SystemClockCheck { get; init; } = true;
}
