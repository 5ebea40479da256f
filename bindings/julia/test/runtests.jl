using BigMap
using SparseArrays
using Test

groups = repeat(1:3, 80)
data = [10.0 * (column == groups[row]) + sin(row^2 * column) for row in 1:240, column in 1:4]
fitted = bigmap(data; workers = 2)

@testset "no cluster mixes separate groups" begin
    clusters = fitted[:clusters]
    @test size(fitted[:embedding]) == (240, 2)
    @test all(allequal(groups[clusters .== cluster]) for cluster in unique(clusters))
end

@testset "every layout gives the same bits" begin
    @test bigmap(transpose(permutedims(data)))[:embedding] == fitted[:embedding]
    @test bigmap(view(repeat(data; inner = (2, 1)), 1:2:480, :))[:embedding] == fitted[:embedding]
end

@testset "neighbours may be a pair of matrices, or of lists" begin
    gaps = [[sqrt(sum(abs2, a - b)) for b in eachrow(data)] for a in eachrow(data)]
    indices, distances = [sortperm(g)[1:11] for g in gaps], [sort(g)[1:11] for g in gaps]
    listed = bigmap((indices, distances); workers = 1)
    clusters = listed[:clusters]
    @test all(allequal(groups[clusters .== cluster]) for cluster in unique(clusters))
    as_rows(lists) = permutedims(reduce(hcat, lists))
    @test bigmap((as_rows(indices), as_rows(distances)))[:embedding] == listed[:embedding]
    @test_throws ArgumentError bigmap((distances, indices))
end

@testset "sparse values, names and annotations are kept" begin
    counts = max.(round.(10 .* data), 0.0)
    kinds = [missing; string.(groups[2:end])]
    kept = bigmap(sparse(counts); column_names = [:a, :b, :c, :d], ids = 1:240,
                  labels = kinds, annotations = (weight = 1:240,))
    @test kept[:data] == counts
    @test BigMap.column_names(kept, :data) == ["a", "b", "c", "d"]
    @test kept[:ids] == string.(1:240)
    @test kept["annotations/label"] == coalesce.(kinds, "")
    @test kept["annotations/weight"] == 1:240
end

@testset "failures carry the library's message" begin
    @test_throws BigMapError BigMap.load(tempname())
    @test_throws "perplexity" bigmap(data; perplexty = 3)
end

@testset "new rows land in the clusters of their groups" begin
    placed = BigMap.transform(fitted, data[1:9, :] .+ 0.01)[:clusters]
    @test groups[indexin(placed, fitted[:clusters])] == groups[1:9]
end

@testset "a saved map resumes, clusters again and writes files" begin
    mktempdir() do folder
        BigMap.save(joinpath(folder, "a.bigmap"), fitted)
        stored = BigMap.resume!(BigMap.load(joinpath(folder, "a.bigmap")))
        @test stored[:embedding] == fitted[:embedding]
        @test BigMap.info(BigMap.cluster!(stored; clusters = 2))["clusters"] == 2
        @test !isempty(BigMap.assess(stored))
        @test countlines(BigMap.export_array(joinpath(folder, "a.csv"), stored)) == 241
        @test filesize(BigMap.plot(joinpath(folder, "a.png"), stored)) > 1000
        @test filesize(BigMap.report(joinpath(folder, "a.html"), stored)) > 1000
        close(stored)
    end
end

@testset "options come from the library" begin
    @test any(option.name == "kde_perplexity" for option in BigMap.options())
end

@testset "clusters are named, described, mapped again and carried to new rows" begin
    study = bigmap(data; batch = repeat(["a", "b"]; inner = 120), clusters = 3, workers = 1)
    names = ["=1+1", "", "é, \"b\" <\\\n"]
    BigMap.name!(study, 0 => names[1], 1 => missing, 2 => names[3])
    @test study[:names] == BigMap.info(study)["names"] == names
    markers = Dict(BigMap.table(study, :markers))
    @test markers["name"] == repeat(names; inner = 4)
    @test markers["auc"][1:4:end] == [1.0, 1.0, 1.0]
    @test bigmap(study; rows = "cluster=2")[:ids] == string.(findall(==(2), study[:clusters]))
    placed = BigMap.transform(study, data[1:9, :]; batch = fill("a", 9), transfer = "name")
    @test placed["annotations/name_predicted"] == study["annotations/name"][1:9]
end
