namespace Seatwarden.EndToEnd;

/// <summary>The exit codes of lmxrun that are not its command's own.</summary>
internal static class ExitCode
{
    /// <summary>It got no seat, or it ended its command because the seat was lost.</summary>
    public const int NoSeat = 125;

    public const int CommandNotFound = 127;

    /// <summary>128 and the number of SIGKILL.</summary>
    public const int Killed = 137;

    /// <summary>128 and the number of SIGTERM.</summary>
    public const int Terminated = 143;
}
