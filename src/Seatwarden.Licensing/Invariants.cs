namespace Seatwarden.Licensing;

/// <summary>
/// Assertions that the tests switch on, also in the release builds that they run. Debug.Assert would be compiled out of those.
/// In production they do nothing, since a server that ended on one would cost its holders their seats.
/// </summary>
internal static class Invariants
{
    /// <summary>Guards a check that costs more than a comparison or two.</summary>
    public static bool AreChecked { get; } = Environment.GetEnvironmentVariable("SEATWARDEN_CHECK_INVARIANTS") == "1";

    public static void Check(bool holds, string invariant)
    {
        if (!holds && AreChecked)
        {
            // An exception would be logged or swallowed by the code that keeps the server and the SDK alive.
            Environment.FailFast($"Broken invariant: {invariant}");
        }
    }
}
