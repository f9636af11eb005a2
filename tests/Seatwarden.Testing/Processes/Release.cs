namespace Seatwarden.Testing;

/// <summary>One version's built programs.</summary>
internal sealed class Release(string dist)
{
    public static Release Current { get; } = new(Proc.Dist);

    /// <summary>The last release, commit d2faf8f.</summary>
    public static Release Old => new(OldFile("dist"));

    public string Dist => dist;

    /// <summary>For the rows of a theory.</summary>
    public static Release Named(string name) => name switch
    {
        "old" => Old,
        "new" => Current,
        _ => throw new ArgumentException($"There is no release {name}."),
    };

    /// <summary>Something that scripts/build-released made.</summary>
    public static string OldFile(string name)
    {
        var directory = Repository.PathOf(".build/released/last");
        if (!File.Exists(Path.Combine(directory, "stamp")))
        {
            throw new InvalidOperationException("The last release is not built. Run scripts/build-released.");
        }

        return Path.Combine(directory, name);
    }

    public string Tool(string name) => Path.Combine(dist, name);
}
