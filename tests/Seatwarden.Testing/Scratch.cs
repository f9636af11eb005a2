using Seatwarden.Licensing.Files;

namespace Seatwarden.Testing;

/// <summary>A directory for one test.</summary>
internal sealed class Scratch : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("seatwarden-").FullName;

    public string this[string name] => Path.Combine(Root, name);

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name]));
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public string Read(string name) => File.Exists(this[name]) ? TextFile.Read(this[name]) : "";

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
