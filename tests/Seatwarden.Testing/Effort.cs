namespace Seatwarden.Testing;

/// <summary>
/// Seeded tests are quick by default. SEATWARDEN_LONG=1 selects their long mode, and SEATWARDEN_SEED another seed.
/// </summary>
internal static class Effort
{
    public static bool IsLong => Environment.GetEnvironmentVariable("SEATWARDEN_LONG") == "1";

    public static int Seed => int.Parse(Environment.GetEnvironmentVariable("SEATWARDEN_SEED") ?? "1");

    public static int Times(int quick) => IsLong ? quick * 500 : quick;
}
