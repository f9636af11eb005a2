using System.Runtime.CompilerServices;

namespace Seatwarden.Testing;

/// <summary>Switches on the product's assertions, in each test project and in the processes that it starts.</summary>
internal static class CheckInvariants
{
    [ModuleInitializer]
    internal static void SwitchOn() => Environment.SetEnvironmentVariable("SEATWARDEN_CHECK_INVARIANTS", "1");
}
