using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using NSwag;
using NSwag.CodeGeneration.CSharp;

namespace Seatwarden.Vendor.Tests;

/// <summary>Has NSwag write a client from an OpenAPI description, and compiles a shop's code against it.</summary>
internal static class GeneratedClient
{
    public delegate Task<string[]> Script(HttpClient http, string url, Func<string, Task> activate);

    public static async Task<Script> CompileAsync(string description, string statements)
    {
        var settings = new CSharpClientGeneratorSettings { ClassName = "Api" };
        settings.CSharpGeneratorSettings.Namespace = "Shop";
        settings.CSharpGeneratorSettings.GenerateOptionalPropertiesAsNullable = true;
        var client = new CSharpClientGenerator(await OpenApiDocument.FromJsonAsync(description), settings).GenerateFile();
        var script = $$"""
            using System;
            using System.Linq;
            using System.Net.Http;
            using System.Threading.Tasks;
            namespace Shop;
            public static class Script
            {
                public static async Task<string[]> RunAsync(HttpClient http, string url, Func<string, Task> activate)
                {
                    var api = new Api(http) { BaseUrl = url };
                    {{statements}}
                }
            }
            """;
        var libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator);
        var compilation = CSharpCompilation.Create(
            "Shop",
            [CSharpSyntaxTree.ParseText(client), CSharpSyntaxTree.ParseText(script)],
            libraries.Select(path => MetadataReference.CreateFromFile(path)),
            new(OutputKind.DynamicallyLinkedLibrary));

        using var image = new MemoryStream();
        var emitted = compilation.Emit(image);
        Assert.Empty(emitted.Diagnostics.Where(found => found.Severity == DiagnosticSeverity.Error));
        return Assembly.Load(image.ToArray()).GetType("Shop.Script").GetMethod("RunAsync").CreateDelegate<Script>();
    }
}
