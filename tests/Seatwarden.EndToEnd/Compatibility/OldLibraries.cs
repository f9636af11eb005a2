using System.Reflection;
using System.Runtime.Loader;

namespace Seatwarden.EndToEnd;

/// <summary>The last release's assemblies, beside today's of the same names.</summary>
internal sealed class OldLibraries : AssemblyLoadContext
{
    public Assembly this[string name] => LoadFromAssemblyName(new AssemblyName(name));

    protected override Assembly Load(AssemblyName assemblyName)
    {
        var path = Release.OldFile($"libraries/{assemblyName.Name}.dll");

        // An assembly of ours that is missing must fail to load, or today's would be compared with itself.
        var isOurs = assemblyName.Name.StartsWith("Seatwarden.", StringComparison.Ordinal);
        return File.Exists(path) || isOurs ? LoadFromAssemblyPath(path) : null;
    }
}
