namespace Seatwarden.EndToEnd;

internal static class Needs
{
    public static void Root() =>
        Assert.SkipUnless(Environment.IsPrivilegedProcess, "Namespaces, mounts and other users need root.");
}
