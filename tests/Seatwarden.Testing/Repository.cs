namespace Seatwarden.Testing;

internal static class Repository
{
    public static string Root { get; } = Find(AppContext.BaseDirectory);

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    public static string Read(string relative) => File.ReadAllText(PathOf(relative));

    private static string Find(string directory) =>
        File.Exists(Path.Combine(directory, "Seatwarden.slnx")) ? directory : Find(Path.GetDirectoryName(directory));
}
